"""All that `transpile` is asked besides the circuits, checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from typing import Any

from qiskit.transpiler import Target

from gidnet_xdsl.device.cost_model import CALIBRATION_ONLY, IBM, CostModel
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.transpiler.targets import is_ibm, is_live_ibm
from gidnet_xdsl.passes.gidnet_full import GidnetFullPass
from gidnet_xdsl.passes.gidnet_reuse import GidnetReusePass

_MODELS = {"ibm": IBM, "calibration": CALIBRATION_ONLY}
_SWITCH = (True, False)
_CHOICES: dict[str, tuple[Any, ...]] = {
    "full": _SWITCH,
    "reuse": _SWITCH,
    "verify": _SWITCH,
    "variants": _SWITCH,
    "dynamical_decoupling": _SWITCH,
    "optimization_level": (0, 1, 2, 3),
    "scheduling_method": ("alap", "asap"),
}
_PLACES_ITSELF = "it chooses the qubits itself; use Qiskit's preset pass manager with init_method='gidnet'"
_REFUSED = {
    **dict.fromkeys(("initial_layout", "layout_method", "routing_method", "init_method"), _PLACES_ITSELF),
    **dict.fromkeys(("device", "target", "basis_gates", "coupling_map", "dt"), "the backend or Target says that"),
    "num_processes": "pass an executor, or set QISKIT_NUM_PROCS",
    "approximation_degree": "the result is to have the outcomes of the input",
}


@dataclass(frozen=True)
class Request:
    target: Target
    options: GidnetFullPass = field(default_factory=GidnetFullPass)
    full: bool = False
    reuse: bool = True
    verify: bool = False
    variants: bool = False
    dynamical_decoupling: bool = True
    optimization_level: int = 3
    scheduling_method: str | None = None
    translation_method: str | None = None
    cost_model: CostModel = CALIBRATION_ONLY
    is_ibm: bool = False

    @property
    def reuse_options(self) -> GidnetReusePass:
        """Those of `options` that `gidnet-reuse` takes too."""
        return GidnetReusePass(**{each.name: getattr(self.options, each.name) for each in fields(GidnetReusePass)})


def request_for(backend: Any, keywords: Mapping[str, Any]) -> Request:
    """As in Qiskit, a keyword that is None is as good as absent."""
    target = backend if isinstance(backend, Target) else getattr(backend, "target", None)
    if not isinstance(target, Target):
        raise TypeError(f"expected a backend or a Target, not {type(backend).__name__}")
    given = {name: value for name, value in keywords.items() if value is not None}
    if "seed_transpiler" in given:
        if given.get("seed") not in (None, 0, given["seed_transpiler"]):
            raise GidnetError("transpile takes 'seed' or 'seed_transpiler', which mean the same, but not both")
        given["seed"] = given.pop("seed_transpiler")
    own = {name: given.pop(name) for name in (*_CHOICES, "translation_method", "cost_model") if name in given}
    for name, allowed in _CHOICES.items():
        if name in own and (own[name] not in allowed or type(own[name]) is not type(allowed[0])):
            choices = f"{', '.join(map(str, allowed[:-1]))} or {allowed[-1]}"
            raise GidnetError(f"option '{name}' of transpile is {choices}, not '{own[name]}'")
    own["cost_model"] = _cost_model(own.get("cost_model", {}), IBM if is_ibm(backend) else CALIBRATION_ONLY)
    own.setdefault("variants", is_live_ibm(backend))
    own.setdefault("translation_method", getattr(backend, "get_translation_stage_plugin", lambda: None)())
    under_ibm_rules = is_ibm(backend) or own["cost_model"].broadcasts
    return Request(target, _pass_options(given), is_ibm=under_ibm_rules, **own)


def _pass_options(given: dict[str, Any]) -> GidnetFullPass:
    known = [each.name for each in fields(GidnetFullPass) if each.name not in _REFUSED]
    for name in given:
        if name not in known:
            names = [*known, *_CHOICES, "seed_transpiler", "translation_method", "cost_model", "executor"]
            close = get_close_matches(name, names, 1)
            hint = f"did you mean '{close[0]}'?" if close else f"its options are {', '.join(sorted(names))}"
            raise GidnetError(f"transpile has no option '{name}': {_REFUSED.get(name, hint)}")
    try:
        return GidnetFullPass(**given)
    except GidnetError as error:
        raise GidnetError(error.message.replace(f"of {GidnetFullPass.name} ", "of transpile ")) from None


def _cost_model(given: Any, default: CostModel) -> CostModel:
    if isinstance(given, str) and given in _MODELS:
        return _MODELS[given]
    if not isinstance(given, Mapping):
        raise GidnetError(f"option 'cost_model' of transpile is ibm, calibration or a dict of figures, not '{given}'")
    types = {each.name: each.type for each in fields(CostModel)}
    for name, value in given.items():
        if name not in types:
            raise GidnetError(f"the cost model has no figure '{name}'; its figures are {', '.join(types)}")
        if types[name] is bool:
            allowed, is_valid = "True or False", isinstance(value, bool)
        else:
            least = int(name.startswith("t2_loss"))
            allowed, is_valid = f"a number of at least {least}", isinstance(value, int | float) and least <= value < 1e9
        if not is_valid:
            raise GidnetError(f"the cost model's '{name}' is {allowed}, not '{value}'")
    return replace(default, **given)
