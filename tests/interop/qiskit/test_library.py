"""Every class of Qiskit's circuit library, through `reuse_qubits` and through stored IR."""

import inspect
import os

import numpy as np
import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit import Gate, Parameter, library
from qiskit.quantum_info import Operator, Pauli, SparsePauliOp, Statevector, random_unitary, state_fidelity
from qiskit.synthesis import synth_weighted_sum_carry
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager
from qiskit_aer import AerSimulator
from qiskit_aer.backends.backend_utils import BASIS_GATES

from gidnet_xdsl import read_circuit
from gidnet_xdsl.interop import from_qiskit, reuse_qubits, to_qiskit
from gidnet_xdsl.interop.qiskit.conversion.names import is_reserved

from support.simulation import distance

pytestmark = [pytest.mark.filterwarnings(f"ignore::{kind}DeprecationWarning") for kind in ("", "Pending")]

AER = AerSimulator(method="statevector", seed_simulator=1, max_parallel_threads=1)
TARGET = AER.target
FOR_AER = generate_preset_pass_manager(0, target=TARGET)
UNITARIES = [random_unitary(2, seed=seed).data for seed in range(4)]
GRAPH = [[0, 1, 1], [1, 0, 0], [1, 0, 0]]
STATE = random_unitary(4, seed=5).data[:, 0]
ISING = SparsePauliOp(["ZZI", "IZZ", "III"], [1.0, 0.7, 0.2])


def small():
    circuit = QuantumCircuit(2)
    circuit.ry(0.7, 0)
    circuit.cx(0, 1)
    return circuit


BY_NAME = {
    "num_qubits": 3,
    "num_ctrl_qubits": 3,
    "num_state_qubits": 2,
    "num_variable_qubits": 2,
    "num_target_qubits": 1,
    "feature_dimension": 2,
    "gate": library.RYGate(0.4),
    "diag": np.exp(1j * np.arange(4) ** 2),
    "angle_list": [0.1, 0.5, 0.9, 2.0],
    "adjacency_matrix": GRAPH,
    "interactions": GRAPH,
    "expression": "a & (b | ~c)",
    "pauli": Pauli("XYZ"),
    "amount": 5,
}
"""A value for an argument of this name. Any other that is required is an angle."""

PIECES = (2, [0, 2], [0.3, 0.5], [0.1, 0.2])
POLYNOMIALS = (2, [0, 2, 4], [[0.1, 0.3], [0.2, 0.1, 0.4]])
QUADRATIC = (2, [[0, 1], [0, 0]], [1, 0], 1)
ARGUMENTS = {
    "Isometry": (random_unitary(4, seed=1).data[:, :2], 0, 0),
    "LinearFunction": ([[1, 1, 0], [0, 1, 0], [1, 0, 1]],),
    "MCGupDiag": (UNITARIES[0], 2, 0, 0),
    "PauliGate": ("XYZ",),
    "Permutation": (3, [2, 0, 1]),
    "PermutationGate": ([2, 0, 1],),
    "UCGate": (UNITARIES,),
    "UCPauliRotGate": ([0.1, 0.5], "Y"),
    "UnitaryGate": (random_unitary(8, seed=1),),
    "PauliEvolutionGate": (ISING, 0.4),
    "HamiltonianGate": (SparsePauliOp(["XY", "ZI", "II"], [0.3, 1.1, 0.5]).to_matrix(), 0.8),
    "Initialize": (STATE,),
    "StatePreparation": (STATE,),
    "GMS": (3, [[0, 0.7, 0.2], [0, 0, 1.1], [0, 0, 0]]),
    "MCMTVChain": (library.RYGate(0.4), 2, 1),
    "VBERippleCarryAdder": (1,),
    "CDKMRippleCarryAdder": (1,),
    "XOR": (3, 5),
    "InnerProduct": (2,),
    "InnerProductGate": (2,),
    "ExactReciprocal": (2, 0.25),
    "ExactReciprocalGate": (2, 0.25),
    "IntegerComparator": (2, 2),
    "IntegerComparatorGate": (2, 2),
    "LinearAmplitudeFunction": (2, 1, 0, (0, 3), (0, 3)),
    "LinearAmplitudeFunctionGate": (2, 1, 0, (0, 3), (0, 3)),
    "PiecewiseChebyshev": (np.sin, 1, [0, 4], 2),
    "PiecewiseChebyshevGate": (np.sin, 2, 1, [0, 4]),
    "PiecewiseLinearPauliRotations": PIECES,
    "PiecewiseLinearPauliRotationsGate": PIECES,
    "PiecewisePolynomialPauliRotations": POLYNOMIALS,
    "PiecewisePolynomialPauliRotationsGate": POLYNOMIALS,
    "QuadraticForm": QUADRATIC,
    "QuadraticFormGate": QUADRATIC,
    "WeightedAdder": (2, [1, 2]),
    "WeightedSumGate": (2, [1, 2]),
    "HRSCumulativeMultiplier": (1,),
    "MultiplierGate": (1,),
    "RGQFTMultiplier": (1,),
    "EvolvedOperatorAnsatz": (ISING,),
    "QAOAAnsatz": (ISING,),
    "NLocal": (2, library.RYGate(Parameter("a")), library.CXGate(), "linear"),
    "TwoLocal": (2, "ry", "cz"),
    "PauliTwoDesign": (2, 1, 0),
    "QuantumVolume": (3, 2, 0),
    "UniformSuperpositionGate": (5,),
    "FourierChecking": ([1, -1, -1, -1], [1, 1, -1, -1]),
    "PhaseEstimation": (2, small()),
    "GroverOperator": (small(),),
    "UnitaryOverlap": (small(), small().inverse()),
}
CLASSES = {name: each for name, each in vars(library).items() if inspect.isclass(each) and not inspect.isabstract(each)}


def built(name):
    """The class's instance, as a circuit with every parameter bound."""
    arguments = list(inspect.signature(CLASSES[name].__init__).parameters.values())[1:]
    sizes = ("num_qubits", "num_state_qubits", "feature_dimension")
    given = {
        each.name: BY_NAME.get(each.name, 0.3 + 0.4 * index)
        for index, each in enumerate(arguments)
        if each.kind is each.POSITIONAL_OR_KEYWORD and (each.default is each.empty or each.name in sizes)
    }
    made = CLASSES[name](*ARGUMENTS[name]) if name in ARGUMENTS else CLASSES[name](**given)
    circuit = QuantumCircuit(max(made.num_qubits, 1), made.num_clbits)
    circuit.append(made, range(made.num_qubits), circuit.clbits)
    return circuit.assign_parameters(np.linspace(0.2, 1.9, circuit.num_parameters))


def in_use(circuit):
    """On a state that is not special, beside a qubit that reuse can save."""
    qubits = circuit.num_qubits
    result = QuantumCircuit(qubits + 1, qubits + 1 + circuit.num_clbits)
    for qubit in range(qubits + 1):
        result.u(0.5 + 0.3 * qubit, 0.4 * qubit, 0, qubit)
    result.compose(circuit, range(qubits), result.clbits[qubits + 1 :], inplace=True)
    result.rx(0.6, range(qubits))
    result.measure(range(qubits + 1), range(qubits + 1))
    return result


def reference(name, circuit):
    """The same in plain instructions, by Qiskit alone."""
    if name == "WeightedSumGate":
        size = 2**circuit.num_qubits
        plain = circuit.copy_empty_like()
        plain.unitary(Operator(synth_weighted_sum_carry(circuit.data[0].operation)).data[:size, :size], plain.qubits)
        return plain
    return circuit.decompose(["initialize", "pauli_product_measurement"])


def on_aer(circuit, shots):
    return AER.run(FOR_AER.run(circuit), shots=shots).result()


@pytest.mark.parametrize("name", CLASSES)
def test_a_library_class(name, outcomes):
    circuit = built(name)
    plain = reference(name, circuit)
    back = to_qiskit(read_circuit(str(from_qiskit(circuit))))
    expected = outcomes(in_use(plain))
    if not {"measure", "reset"} & set(plain.count_ops()):
        assert np.allclose(Operator(back).data, Operator(plain).data, rtol=0, atol=1e-7)
        wanted, simulated = (in_use(each).remove_final_measurements(inplace=False) for each in (plain, back))
        simulated.save_statevector()
        assert state_fidelity(on_aer(simulated, 1).get_statevector(), Statevector(wanted)) == pytest.approx(1)
    else:
        assert distance(outcomes(in_use(back)), expected) < 1e-7
    for full in (False, True) if os.environ.get("GIDNET_LONG") else (len(name) % 2 == 0,):
        narrow = reuse_qubits(in_use(circuit), full=full)
        assert narrow.num_qubits <= circuit.num_qubits
        assert distance(outcomes(narrow), expected) < 1e-7
        counts = on_aer(narrow, 200).get_counts()
        ones = [
            [sum(weight for key, weight in each.items() if key[bit] == "1") for bit in range(narrow.num_clbits)]
            for each in (counts, expected)
        ]
        assert np.allclose(np.array(ones[0]) / 200, ones[1], atol=0.15)


RESERVED = sorted(
    {*TARGET.operation_names, *HighLevelSynthesisPluginManager().plugins_by_op}.union(*BASIS_GATES.values())
)


def test_every_name_that_qiskit_or_aer_acts_on_is_known():
    assert [name for name in RESERVED if not is_reserved(name)] == []


@pytest.mark.parametrize(
    "name", ["diagonal", "unitary", "permutation", "mcphase", "mcx", "qft", "ecr", "kraus", "cx_o0", "z_dg", "main"]
)
def test_a_users_gate_under_a_reserved_name(name):
    text = f"""gate {name} a, b {{ U(pi, 0, pi) a; ctrl @ U(pi, 0, pi) a, b; }}
        qubit[4] q; bit[4] c; {name} q[0], q[1]; inv @ {name} q[2], q[3]; c = measure q;"""
    assert on_aer(to_qiskit(read_circuit(text)), 5).get_counts() == {"0111": 5}
    body = QuantumCircuit(2, name=name)
    body.x(0)
    circuit = QuantumCircuit(2)
    circuit.append(body.to_gate(), [0, 1])
    circuit.measure_all()
    assert on_aer(to_qiskit(read_circuit(str(from_qiskit(circuit)))), 5).get_counts() == {"01": 5}


def test_opaque_gates_keep_their_names_unless_that_would_crash(caplog):
    circuit = QuantumCircuit(2)
    for name, angles in (("mine", [0.1]), ("mine", [0.2]), ("mine", []), ("ecr", []), ("diagonal", [])):
        circuit.append(Gate(name, 2, angles), [0, 1])
    back = to_qiskit(read_circuit(str(from_qiskit(circuit))))
    assert [(each.name, each.params) for each in back.data] == [
        *[(each.name, each.params) for each in circuit.data[:4]],
        ("diagonal_", []),
    ]
    assert "the opaque gate 'diagonal' is now 'diagonal_'" in caplog.text
