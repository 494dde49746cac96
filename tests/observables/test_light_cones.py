"""Light cones keep the distribution of a term's bits, and packing keeps its limits."""

from collections import Counter
from itertools import combinations
from random import Random

import pytest
from qiskit.circuit import ClassicalRegister, QuantumCircuit
from qiskit.circuit.library import RZXGate

from examples.maxcut import maxcut
from gidnet_xdsl.interop import from_qiskit, reuse_qubits, to_qiskit
from gidnet_xdsl.observables.light_cones import LightCones, Term
from gidnet_xdsl.observables.packing import pack, qubit_wise_commuting

from support.circuits import random_program
from support.simulation import distance, exact_distribution, load


def paulis(letters, qubits):
    return Term(tuple(zip(qubits, letters)))


def terms_of(observable):
    return [paulis(letters, qubits) for letters, qubits, _ in observable.to_sparse_list()]


def marginal(circuit, clbits):
    if not circuit.num_qubits:
        return {"0" * len(clbits): 1}
    places = [circuit.find_bit(bit).index for bit in clbits]
    shares = Counter()
    for outcome, share in exact_distribution(circuit).items():
        shares["".join(outcome[::-1][place] for place in places)] += share
    return shares


@pytest.mark.parametrize("seed", range(40))
def test_a_cone_gives_the_joint_distribution_of_its_bits(seed):
    rng, circuit = Random(seed), load(random_program(seed, dynamic=seed % 4 > 0, qubits=4))
    if seed % 3:
        circuit.data = circuit.data[: -rng.randint(2, 6)]
    qubits = sorted(rng.sample(range(4), rng.randint(0, 2)))
    bits = [(rng.randrange(2), rng.randrange(2))] * (not qubits or rng.random() < 0.3)
    term = Term(tuple((qubit, rng.choice("XYZ")) for qubit in qubits), tuple(bits))
    module = from_qiskit(circuit)
    before = str(module)
    cones = LightCones(module, commute=seed % 5 > 0, barriers=rng.choice(["relax", "keep", "drop"]))
    cut, measured = cones.circuit([term])
    cut.verify()
    assert measured == qubits and str(module) == before

    circuit.add_register(ClassicalRegister(len(qubits), "final"))
    for (qubit, basis), bit in zip(term.bases, circuit.cregs[-1]):
        if basis == "Y":
            circuit.sdg(qubit)
        if basis != "Z":
            circuit.h(qubit)
        circuit.measure(qubit, bit)
    expected, found = (
        marginal(each, [*(each.cregs[r][i] for r, i in bits), *(each.cregs[-1] if qubits else ())])
        for each in (circuit, reuse_qubits(to_qiskit(cut), max_width=max(1, cones.width([term]))))
    )
    assert distance(expected, found) == pytest.approx(0, abs=1e-9)


def test_commuting_gates_stay_out_of_a_cone():
    circuit, cost = maxcut(200, 2)
    cones = [LightCones(from_qiskit(circuit), commute) for commute in (True, False)]
    commuting, ordered = (max(len(each.qubits([term])) for term in terms_of(cost)) for each in cones)
    assert commuting == 14 < ordered


def test_the_basis_decides_what_commutes():
    circuit = QuantumCircuit(3)
    circuit.append(RZXGate(0.3), [0, 1])
    circuit.rzz(0.4, 0, 2)
    cones = LightCones(from_qiskit(circuit))
    sizes = {basis: [len(cones.qubits([paulis(basis, [qubit])])) for qubit in range(3)] for basis in "XYZ"}
    assert sizes == {"X": [3, 1, 2], "Y": [3, 2, 2], "Z": [1, 2, 1]}


def test_resets_barriers_swaps_and_overwritten_bits_widen_no_cone():
    circuit = QuantumCircuit(4, 1)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.measure(0, 0)
    circuit.reset(1)
    circuit.h(2)
    circuit.measure(2, 0)
    circuit.barrier()
    with circuit.if_test((0, 1)):
        circuit.x(1)
    circuit.swap(1, 3)
    cut = to_qiskit(LightCones(from_qiskit(circuit)).circuit([paulis("Z", [3])])[0])
    assert (cut.num_qubits, cut.count_ops()["measure"], cut.count_ops()["h"]) == (2, 2, 1)


@pytest.mark.parametrize(("seed", "width", "most"), [(2, 20, 6), (1, 5, 20)])
def test_qaoa_packs_into_few_circuits_that_fit(seed, width, most):
    circuit, cost = maxcut(200, 2, seed)
    cones, terms = LightCones(from_qiskit(circuit)), terms_of(cost)
    groups = pack(cones, terms + terms[:3], max_width=width)
    assert len(groups) <= most
    assert Counter(term for group in groups for term in group) == Counter(terms)
    for group in groups:
        assert reuse_qubits(to_qiskit(cones.circuit(group)[0]), effort=0).num_qubits <= width


def test_a_limit_on_qubits_holds_unless_one_term_passes_it():
    circuit, cost = maxcut(40, 1)
    cones, wide = LightCones(from_qiskit(circuit)), paulis("Z" * 8, range(8))
    groups = pack(cones, [*terms_of(cost), wide], max_qubits=9)
    for group in groups:
        assert len(cones.qubits(group)) <= (len(cones.qubits([wide])) if wide in group else 9)
    assert sum(map(len, groups)) == 61 and len(groups) < 30
    assert len(pack(cones, terms_of(cost))) == 1


def test_a_spin_model_takes_three_bases_in_any_order():
    terms = [paulis(2 * basis, pair) for pair in combinations(range(6), 2) for basis in "XYZ"]
    terms += [paulis(basis, [qubit]) for qubit in range(6) for basis in "XZ"]
    Random(0).shuffle(terms)
    groups = qubit_wise_commuting(terms)
    assert sorted("".join({basis for term in group for _, basis in term.bases}) for group in groups) == ["X", "Y", "Z"]
