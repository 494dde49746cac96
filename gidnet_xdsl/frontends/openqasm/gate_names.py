"""What the name of a gate stands for in one program."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from xdsl.ir import Attribute

from gidnet_xdsl.dialects.qcirc import DefineOp, gate_properties
from gidnet_xdsl.dialects.qcirc.gates import GATES, STDGATES
from gidnet_xdsl.dialects.qcirc.lean import Shared
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.openqasm.libraries import BRAKET, INCLUDES
from gidnet_xdsl.limits import MAX_QUBITS

RESET_VARIANT = re.compile(r"reset_\d+")
"""IBM's devices have several resets and measurements, which differ only in their pulses."""
MEASURE_VARIANT = re.compile(r"measure(?:_\d+|(?P<resets>_reset)(?:_\d+)?)")
_BRAKET_FEEDBACK = {"measure_ff": 1, "cc_prx": 3}


class Gate(NamedTuple):
    name: str
    defined: bool
    angles: int
    qubits: int
    properties: Mapping[str, Attribute]
    is_instruction: bool
    """It is only spelled like a gate: a delay, reset or measurement."""


def _gate(name: str, defined: bool, angles: int, qubits: int) -> Gate:
    return Gate(
        name, defined, angles, qubits, Shared(gate_properties(name, defined)), not defined and name not in GATES
    )


class GateNames:
    def __init__(self, version: int, read_definition: Callable[[str], DefineOp]) -> None:
        self.version = version
        self.definitions: list[DefineOp] = []
        self.ready: dict[str, Gate] = {}
        """The gates that have been defined or called. A library's definition enters the module at its first call."""
        self._read_definition = read_definition
        self._included = {"U": "U", "CX": "cx"} if version == 2 else {"U": "U"}
        self._assumed = BRAKET if version == 3 else {}

    def __contains__(self, name: str) -> bool:
        return name in self.ready or name in self._included or name in self._assumed

    def include(self, library: str) -> None:
        self._included |= INCLUDES[library]
        self._assumed = {}

    def get(self, name: str) -> Gate:
        if name not in self.ready:
            meaning = self._included.get(name) or self._assumed.get(name)
            if meaning is None and RESET_VARIANT.fullmatch(name):
                self.declare_instruction(name, 0)
            elif meaning is None and self._assumed and name in _BRAKET_FEEDBACK:
                self.declare_instruction(name, _BRAKET_FEEDBACK[name])
            elif meaning is None:
                library = "qelib1.inc" if self.version == 2 else "stdgates.inc"
                hint = f'; is `include "{library}";` missing?' if name in INCLUDES[library] else ""
                raise GidnetError(f"gate '{name}' is not defined{hint}")
            elif meaning in GATES:
                self.ready[name] = _gate(meaning, False, GATES[meaning].angles, GATES[meaning].qubits)
            else:
                self.define(self._read_definition(meaning))
        return self.ready[name]

    def is_defined(self, name: str) -> bool:
        return name in self.ready and self.ready[name].defined

    def require_new(self, name: str, qubits: int) -> None:
        # Files often define a gate that only some copies of qelib1.inc have. Their own definition counts.
        is_fixed = name == "U" or (self.version == 3 and name in STDGATES and name in self._included)
        if is_fixed or self.is_defined(name):
            raise GidnetError(f"gate '{name}' is already defined")
        if not 0 < qubits <= MAX_QUBITS:
            raise GidnetError(f"a gate acts on 1 to {MAX_QUBITS:,} qubits")

    def define(self, definition: DefineOp) -> None:
        name = definition.sym_name.data
        self.require_new(name, definition.signature[1])
        self.definitions.append(definition)
        self.ready[name] = _gate(name, True, *definition.signature)

    def declare_instruction(self, name: str, angles: int) -> None:
        """Make a name stand for an instruction on one qubit that is no gate."""
        self.ready[name] = _gate(name, False, angles, 1)
