"""`gidnet-opt --backend`: a module to OpenQASM 3 on the physical qubits of an IBM device."""

from __future__ import annotations

import os
from dataclasses import fields
from difflib import get_close_matches
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass
from xdsl.utils.arg_spec import parse_spec
from xdsl.utils.exceptions import ArgSpecParseError

from gidnet_xdsl.dialects.qcirc import CregOp
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.loading import cause_of
from gidnet_xdsl.tools.pass_flags import command_line_error
from gidnet_xdsl.universe import UNIVERSE

if TYPE_CHECKING:
    from qiskit.providers import BackendV2


class Backend:
    """A device, and the options of `transpile` for it."""

    def __init__(self, name: str, options: str) -> None:
        self.options = _parsed(options)
        if find_spec("qiskit_ibm_runtime") is None:
            raise GidnetError("--backend needs qiskit-ibm-runtime: install gidnet-xdsl with the extra 'ibm'")
        self._device = _find(name)
        from gidnet_xdsl.interop import transpile

        try:
            transpile([], self._device, **self.options)  # A wrong option is refused once, and before any pass.
        except (GidnetError, TypeError) as error:
            raise command_line_error(getattr(error, "message", str(error)), options) from None

    @property
    def branches(self) -> str:
        """What the passes before may test. IBM's devices run no nested branches."""
        return "single" if "if_else" in self._device.target else "none"

    @property
    def reuse(self) -> ModulePass:
        """The pass whose least width `transpile` can reach."""
        reuse = UNIVERSE.all_passes["gidnet-full" if self.options.get("full") else "gidnet-reuse"]()
        options = {"branches": self.branches} | self.options
        return reuse(**{each.name: options[each.name] for each in fields(reuse) if each.name in options})

    def compile(self, module: ModuleOp) -> str:
        from gidnet_xdsl.interop import to_qiskit, transpile
        from gidnet_xdsl.tools.physical_qasm import physical_qasm

        for op in module.walk():
            if isinstance(op, CregOp):
                op.scalar = None  # Qiskit would make a bit outside any register, which has no name and no counts.
        circuit = transpile(to_qiskit(module), self._device, **self.options)
        return physical_qasm(circuit)


def _parsed(options: str) -> dict[str, Any]:
    """Keyword arguments, from options that are spelled as those of a pass."""
    try:
        given = parse_spec(f"transpile{{{options.strip()}}}").normalize_parameter_names().parameters
    except ArgSpecParseError:
        raise command_line_error('cannot read these options; write them as in "full=true seed=3"', options) from None
    parsed = {name: values[0] if len(values) == 1 else ",".join(map(str, values)) for name, values in given.items()}
    if "executor" in parsed:
        raise command_line_error("option 'executor' is for Python only", options)
    for name in ("full", "verify"):  # To Python, any word would be true.
        if not isinstance(value := parsed.get(name, False), bool):
            raise command_line_error(f"option '{name}' is true or false, not '{value}'", options)
    return parsed


def _find(name: str) -> BackendV2:
    from qiskit_ibm_runtime import QiskitRuntimeService, fake_provider

    classes = (each for each in vars(fake_provider).values() if isinstance(getattr(each, "backend_name", None), str))
    snapshots = {each.backend_name: each for each in classes}
    if name in snapshots:
        return snapshots[name]()
    cause, known = f"there is no snapshot '{name}'", list(snapshots)
    if not name.lower().startswith("fake"):
        try:
            # Only a user who has set up an account is connected to IBM.
            if os.environ.get("QISKIT_IBM_TOKEN") or QiskitRuntimeService.saved_accounts():
                live = {each.name: each for each in QiskitRuntimeService().backends()}
                if name in live:
                    return live[name]
                cause, known = f"your IBM Quantum account has no backend '{name}'", [*live, *known]
            else:
                cause += ", and a live backend needs a saved IBM Quantum account"
        except Exception as error:  # The network, the account's file and the service each have errors of their own.
            cause += f", and your IBM Quantum account cannot be used ({cause_of(error)})"
    raise command_line_error(f"{cause}; the closest names are {', '.join(_closest(name, known))}", name)


def _closest(name: str, known: list[str]) -> list[str]:
    """Compared without `fake_` or `ibm_`, which would make all alike."""

    def city(name: str) -> str:
        return name.lower().removeprefix("fake").removeprefix("ibm").strip("_- ")

    cities = get_close_matches(city(name), {*map(city, known)}, n=3, cutoff=0)
    return [each for close in cities for each in known if city(each) == close]
