"""The real reader and simulator of each target. Distributions have the first declared bit rightmost."""

import operator
import re
from collections import Counter, defaultdict
from functools import reduce

import cirq
import numpy as np
import qir_qis
import qirrunner
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program
from cirq.contrib.qasm_import import circuit_from_qasm
from pytket import Bit, OpType
from pytket.circuit import ClBitVar, ClOp
from pytket.qasm import circuit_from_qasm_str
from qiskit import qasm2
from qiskit.quantum_info import Operator, Statevector
from quantinuum_qircheck import qircheck

from support.simulation import distance, exact_distribution

_LOGIC = {ClOp.BitAnd: operator.and_, ClOp.BitOr: operator.or_, ClOp.BitXor: operator.xor}


def declared_bits(text):
    registers = re.findall(r"^creg (\w+)\[(\d+)\]", text, re.MULTILINE)
    return [(name, index) for name, size in registers for index in range(int(size))]


def _shares(shots):
    return {"".join(map(str, bits))[::-1]: count / len(shots) for bits, count in Counter(map(tuple, shots)).items()}


def in_qiskit(text):
    return exact_distribution(qasm2.loads(text, strict=True))


def _measured(bits, state, wire, bit):
    """The paths after a measurement into a bit, or after a reset if that is None."""
    for outcome in (0, 1):
        after = state.evolve(Operator(np.outer(np.eye(2)[outcome * (bit is not None)], np.eye(2)[outcome])), [wire])
        if after.trace() > 1e-14:
            yield bits | {bit: outcome}, after


def _weights(paths, order):
    shares = defaultdict(float)
    for bits, state in paths:
        shares["".join(str(int(bits.get(bit, 0))) for bit in reversed(order))] += state.trace()
    return shares


def in_cirq(text):
    """Cirq samples branches slowly. So its operations are followed down every outcome, and a few shots must agree."""
    circuit = circuit_from_qasm(text)
    wires = {qubit: index for index, qubit in enumerate(sorted(circuit.all_qubits()))}
    paths = [({}, Statevector.from_int(0, 2 ** len(wires)))]
    for op in circuit.all_operations():
        on, plain = [wires[qubit] for qubit in reversed(op.qubits)], op.without_classical_controls()
        if cirq.has_unitary(plain):
            tests = [(str(test.expr.lhs), int(test.expr.rhs)) for test in op.classical_controls]
            matrix = Operator(cirq.unitary(plain))
            paths = [
                (bits, state.evolve(matrix, on) if all(bits[key] == value for key, value in tests) else state)
                for bits, state in paths
            ]
        else:
            key = cirq.measurement_key_name(op, None)
            paths = [after for path in paths for after in _measured(*path, on[0], key)]
    keys = [f"{name}_{index}" for name, index in declared_bits(text)]
    shares, records = _weights(paths, keys), cirq.Simulator(seed=1).run(circuit, repetitions=2).records
    assert (
        _shares(list(zip(*(records[key][:, -1, 0] if key in records else (0, 0) for key in keys)))).keys()
        <= shares.keys()
    )
    return shares


def pytket_circuit(text):
    return circuit_from_qasm_str(text, maxwidth=max([32, *(index + 1 for _, index in declared_bits(text))]))


def in_pytket(text):
    """pytket has no simulator for dynamic circuits, so its commands and matrices are followed down every outcome."""
    circuit = pytket_circuit(text)
    paths = [({}, Statevector.from_int(0, 2**circuit.n_qubits))]
    wires = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    for command in circuit.get_commands():
        op, args = command.op, command.args
        paths = [after for path in paths for after in _step(op, args, wires, *path)]
    return _weights(paths, [Bit(*bit) for bit in declared_bits(text)])


def _step(op, args, wires, bits, state):
    def number(sources):
        return sum(bits.get(bit, 0) << index for index, bit in enumerate(sources))

    def value(term):
        if isinstance(term, ClBitVar):
            return number([args[op.expr.bit_posn[term.index]]])
        values = [value(each) for each in term.args]
        return 1 - values[0] if term.op == ClOp.BitNot else reduce(_LOGIC[term.op], values)

    match op.type:
        case OpType.Conditional:
            holds = number(args[: op.width]) == op.value
            return _step(op.op, args[op.width :], wires, bits, state) if holds else [(bits, state)]
        case OpType.Measure | OpType.Reset:
            return _measured(bits, state, wires[args[0]], args[1] if args[1:] else None)
        case OpType.Barrier:
            return [(bits, state)]
        case OpType.SetBits:
            return [(bits | dict(zip(args, op.values)), state)]
        case OpType.CopyBits:
            return [(bits | {args[1]: number(args[:1])}, state)]
        case OpType.RangePredicate:
            return [(bits | {args[-1]: op.lower <= number(args[:-1]) <= op.upper}, state)]
        case OpType.ClExpr:
            return [(bits | {args[op.expr.output_posn[0]]: value(op.expr.expr)}, state)]
    return [(bits, state.evolve(Operator(op.get_unitary()), [wires[qubit] for qubit in reversed(args)]))]


def in_braket(text, shots=2000, **inputs):
    np.random.seed(1)
    return _shares(LocalSimulator().run(Program(source=text, inputs=inputs), shots=shots).result().measurements)


def validated_bitcode(text):
    qircheck(text)
    bitcode = qir_qis.qir_ll_to_bc(text)
    qir_qis.validate_qir(bitcode)
    return bitcode


def qir_records(bitcode, shots):
    """For each shot, the kind, value and label of what it records."""
    pieces = []
    qirrunner.run_bytes(bitcode, shots=shots, rng_seed=1, output_fn=lambda piece: pieces.append(str(piece)))
    return [
        re.findall(r"^OUTPUT\t(.*)\t(.*)\t(.*)$", shot, re.MULTILINE) for shot in "".join(pieces).split("START\n")[1:]
    ]


def in_qirrunner(text, shots=2000):
    bitcode = validated_bitcode(text)
    qir_qis.qir_to_qis(bitcode, opt_level=0)
    records = qir_records(bitcode, shots)
    return _shares([[int(value in ("1", "true")) for kind, value, _ in shot if kind != "ARRAY"] for shot in records])


CONSUMERS = {
    "qasm2": [(in_qiskit, None), (in_pytket, None), (in_cirq, None)],
    "quantinuum": [(in_pytket, None)],
    "braket": [(in_braket, 2000)],
    "qir": [(in_qirrunner, 2000)],
}
"""For each target, its consumers and the shots that each takes; None if it is exact."""


def assert_runs_as(text, target, expected):
    for run, shots in CONSUMERS[target]:
        if run is in_cirq and re.search(r"\) (measure|reset) ", text):
            continue
        found = run(text)
        assert all(expected.get(key, 0) > 1e-12 for key, share in found.items() if share > 1e-9), run.__name__
        # Sampling moves a distribution by less than the first term on average, and seldom by the second more.
        spread = sum(np.sqrt(max(share * (1 - share), 0)) for share in expected.values()) / 2
        assert distance(found, expected) < (1e-8 if shots is None else (spread + 2) / np.sqrt(shots)), run.__name__
