"""A transpiled Qiskit circuit as OpenQASM 3 on physical qubits, written by Qiskit so that Qiskit reads it back."""

import re

from qiskit import qasm3
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.classical.types import Bool
from qiskit.transpiler import Layout, TranspileLayout

from gidnet_xdsl.errors import GidnetError, note
from gidnet_xdsl.interop.qiskit.conversion.variants import kind_of

_DECLARATION = re.compile(r"^(?:bit\[\d+\]|input \S+) (\S+);$", re.MULTILINE)
# qiskit-qasm3-import 0.6 reads no condition but a bit, its negation or `register == value`, and assigns only outcomes.
_BEYOND_QISKITS_READER = re.compile(
    r"^ *((?:if|while) \((?!!?\w+(?:\[\d+\])?\)|\w+ == \d+\)).*\)|\S+ = (?!measure ).*;|reset_\d+ .*;)", re.MULTILINE
)


def physical_qasm(circuit: QuantumCircuit) -> str:
    """The circuit's qubit i is written as `$i`."""
    circuit = circuit.copy()
    # Qiskit writes physical qubits only for a circuit with a layout, and has no setter for that.
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    circuit._layout = TranspileLayout(Layout(numbers), numbers)
    try:
        # With constants, an angle near a fraction of pi would be rounded to it.
        text = qasm3.dumps(circuit, disable_constants=True, implicit_defcals=_variants(circuit))
    except qasm3.QASM3ExporterError as error:
        raise GidnetError(f"Qiskit cannot write the transpiled circuit as OpenQASM 3: {error.message}") from error
    if beyond := _BEYOND_QISKITS_READER.search(text):
        note(f"qiskit.qasm3.loads cannot read the output's '{beyond[1]}'; from Python, `transpile` needs no file")
    for items, kind, start in ((circuit.cregs, "register", "bit["), (circuit.parameters, "parameter", "input ")):
        written = [match[1] for match in _DECLARATION.finditer(text) if match[0].startswith(start)]
        for item, name in zip(items, written):
            if item.name != name:
                note(f"the {kind} '{item.name}' is written as '{name}', as OpenQASM 3 does not allow its name")
    return text


def _variants(circuit: QuantumCircuit) -> dict[str, qasm3.DefcalInstruction]:
    """Instructions such as `measure_2`, at any depth."""
    found: dict[str, qasm3.DefcalInstruction] = {}
    for each in circuit.data:
        if each.is_control_flow():
            for block in each.operation.blocks:
                found |= _variants(block)
        elif not each.is_standard_gate() and each.name not in ("measure", "reset") and kind_of(each.operation):
            found[each.name] = qasm3.DefcalInstruction(each.name, 0, 1, Bool() if each.clbits else None)
    return found
