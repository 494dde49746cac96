"""What each target can say. The lowering reads nothing else about a target."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Flag, auto

from xdsl.ir import Operation

from gidnet_xdsl.errors import GidnetError


class Feature(Flag):
    ANY_BRANCH = auto()
    """Branches nest and test any condition. Without it, each statement carries one simple test."""
    BIT_TESTS = auto()
    LOOPS = auto()
    ASSIGNMENTS = auto()
    LOCAL_BITS = auto()
    PARAMETERS = auto()
    OPAQUE_GATES = auto()
    BARRIERS = auto()
    DELAYS = auto()


@dataclass(frozen=True)
class Profile:
    name: str
    gates: Mapping[str, str]
    """The target's name for each standard gate that it has. `h`, `x`, `cx`, `ry` and `rz` are needed."""
    features: Feature
    branches: str = "any"
    """The option of `gidnet-full` that suits the target."""
    widest_register: int | None = None

    def refusal(
        self, construct: str, op: Operation | None, needs: Feature | None = None, hint: str = ""
    ) -> GidnetError:
        """An error that names the targets with the feature. `qasm3` has them all."""
        *others, last = [each.name for each in PROFILES.values() if needs and needs in each.features] + ["qasm3"]
        able = f"{', '.join(others)} and {last}" if others else last
        return GidnetError(f"the target {self.name} cannot express {construct}; {able} can{hint}", op=op)


def _gates(unchanged: str, **renamed: str) -> dict[str, str]:
    return {name: name for name in f"h x y z s t rx ry rz cz {unchanged}".split()} | renamed


# `cu3` is left out, as the copies of qelib1.inc disagree on its phase. Cirq reads no barrier.
QASM2 = Profile(
    "qasm2", _gates("id sdg tdg u2 u3 cx cy ch crz ccx", p="u1", cp="cu1"), Feature.OPAQUE_GATES, "register"
)

QUANTINUUM = Profile(
    "quantinuum",
    _gates("sdg tdg cx cy ccx", u3="U", rzz="RZZ"),
    Feature.BIT_TESTS | Feature.ASSIGNMENTS | Feature.OPAQUE_GATES | Feature.BARRIERS,
    "single",
    widest_register=63,  # `max_classical_register_width` of each machine in pytket-quantinuum.
)

# Braket runs assignments, but reports each bit as it was last measured.
BRAKET = Profile(
    "braket",
    _gates("cy swap cswap", id="i", sdg="si", tdg="ti", sx="v", sxdg="vi", p="phaseshift")
    | {"cx": "cnot", "cp": "cphaseshift", "rxx": "xx", "rzz": "zz", "ccx": "ccnot"},
    Feature.ANY_BRANCH | Feature.LOOPS | Feature.PARAMETERS | Feature.BARRIERS | Feature.DELAYS,
)

# The instructions that both of Quantinuum's validators and qir-runner know.
QIR = Profile(
    "qir",
    {name: f"{spelling}__body" for name, spelling in _gates("rzz", cx="cnot").items()}
    | {"sdg": "s__adj", "tdg": "t__adj"},
    Feature.ANY_BRANCH | Feature.ASSIGNMENTS | Feature.LOCAL_BITS,
)

PROFILES = {profile.name: profile for profile in (QASM2, QUANTINUUM, BRAKET, QIR)}
