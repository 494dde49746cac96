"""Whole states of large Clifford circuits, from stim."""

import re

import stim

_GATES = {"h": "H", "s": "S", "sdg": "S_DAG", "sx": "SQRT_X", "x": "X", "y": "Y", "z": "Z"}
_GATES |= {"cx": "CX", "cy": "CY", "cz": "CZ", "swap": "SWAP"}


def final_stabilizers(text, bits):
    """The state of a circuit that measures each qubit once, at its end, with all measurements deferred.

    Stim's qubit i is the one measured into bit i, and qubit `bits + i` holds that outcome. A reset moves a
    wire on to a fresh qubit, so the state stays pure and a missing reset shows.
    """
    ops, current, measured = [], {}, {}
    for line in text.splitlines():
        wires = re.findall(r"\bq\[(\d+)\]", line)
        if not wires or line.startswith("qreg"):
            continue
        qubits = [current.setdefault(wire, object()) for wire in wires]
        if line.startswith("reset"):
            del current[wires[0]]
        elif "measure" in line:
            bit = int(re.search(r"\bc\[(\d+)\]", line)[1])
            measured.setdefault(qubits[0], bit)
            ops.append(("CX", [qubits[0], bits + bit]))
        else:
            ops.append((_GATES[line.split()[0]], qubits))
    circuit = stim.Circuit(f"I {2 * bits - 1}")
    for name, qubits in ops:
        circuit.append(name, [measured.get(qubit, qubit) for qubit in qubits])
    simulator = stim.TableauSimulator()
    simulator.do(circuit)
    return simulator.canonical_stabilizers()
