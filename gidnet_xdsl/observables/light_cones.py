"""The light cone of a term: the ops that can change the joint distribution of the bits which it reads.

One sweep runs backwards through the circuit and follows a Z and an X from the end of every qubit, and every
classical bit, all at once as the bits of an integer. These are the probes. An op that commutes with all that a probe
may have become is outside its cone. A term's cone is the union of its probes' cones, and so is that of many terms.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import SSAValue

from gidnet_xdsl.analysis.barriers import Barriers
from gidnet_xdsl.analysis.bits import Access
from gidnet_xdsl.analysis.problem import Rules, analyse
from gidnet_xdsl.analysis.timeline import Step, circuits
from gidnet_xdsl.analysis.unmeasured import Unmeasured
from gidnet_xdsl.dialects.collector import collector_paused
from gidnet_xdsl.dialects.qcirc import BarrierOp, CregOp, DeallocOp, DelayOp, MeasureOp, StoreOp, register_size
from gidnet_xdsl.dialects.qcirc.gates import NEITHER, X, Z
from gidnet_xdsl.observables.extraction import extracted
from gidnet_xdsl.passes.elide_swaps import ElideSwapsPass
from gidnet_xdsl.passes.relax_barriers import RelaxBarriersPass
from gidnet_xdsl.passes.split_lifetimes import SplitLifetimesPass
from gidnet_xdsl.reuse.bitsets import packed, packed_flags, unpacked
from gidnet_xdsl.reuse.search.small_circuits import greedy_orders, mirrored, width_of
from gidnet_xdsl.rewriting.inlining import inline_gates

PAULI_BITS = {"Z": 0b01, "X": 0b10, "Y": 0b11}
"""The symplectic form: a Y is an X and a Z."""

_Bit = tuple[SSAValue | None, int]


@dataclass(frozen=True)
class Term:
    """What has to be measured in one shot. Any function of those bits can then be estimated."""

    bases: tuple[tuple[int, str], ...] = ()
    """Qubits, each with `X`, `Y` or `Z`."""
    bits: tuple[tuple[int, int], ...] = ()
    """Bits that the circuit itself writes, each as the number of its register and its index."""


class LightCones:
    """The light cones in a module whose one function has no calls, and neither takes nor returns qubits.

    The module is not changed. A reset starts a new lifetime, and each lifetime counts as a qubit of a cone.
    """

    @collector_paused()
    def __init__(self, module: ModuleOp, commute: bool = True, barriers: str = Barriers.RELAX) -> None:
        self._module = module = module.clone()
        # A gate on two qubits ties them either way, and whole it may be known to commute with more.
        inline_gates(module, lambda call: len(call.results) > 2)
        for each in (RelaxBarriersPass(barriers), ElideSwapsPass(barriers), SplitLifetimesPass()):
            each.apply(Context(), module)
        ((self._function, timeline),) = circuits(module)
        problem = analyse(timeline, Rules(commute, Barriers.KEEP, Unmeasured.DISCARD))
        self._dag = problem.dag
        self._last_lifetime = {qubit: lifetime for lifetime, qubit in enumerate(timeline.qubit_numbers())}
        self._registers = [op.register for op in timeline.prologue if isinstance(op, CregOp)]
        bits = ((register, index) for register in self._registers for index in range(register_size(register)))
        self._bit_probes: dict[_Bit, int] = {bit: probe for probe, bit in enumerate(bits, 2 * timeline.lifetimes)}

        sweep = _Sweep(timeline.lifetimes, self._bit_probes, commute)
        seen_by = [0 if step is None else sweep.back_through(step) for step in reversed(problem.step_of)][::-1]
        self._steps = [
            (node, step, seen_by[node]) for node, step in enumerate(problem.step_of) if step and seen_by[node]
        ]
        self._lifetimes_of: defaultdict[int, int] = defaultdict(int)
        for lifetime, (zs, xs) in enumerate(zip(sweep.zs, sweep.xs)):
            for probe in _members(zs | xs):
                self._lifetimes_of[probe] |= 1 << lifetime

        # For each lifetime: the sets of lifetimes that must start before its steps, and the probes that see those.
        self._waits: list[defaultdict[int, int]] = [defaultdict(int) for _ in range(timeline.lifetimes)]
        started = {node: 1 << lifetime for lifetime, node in enumerate(problem.dag.starts)}
        reach: list[int] = []
        for node, (earlier, step, probes) in enumerate(zip(problem.dag.predecessors, problem.step_of, seen_by)):
            reach.append(reduce(or_, (reach[each] for each in earlier), started.get(node, 0)))
            for lifetime in step.ins if step and probes else ():
                self._waits[lifetime][reach[node]] |= probes

    def _probes(self, terms: Iterable[Term]) -> int:
        probes = 0
        for term in terms:
            for qubit, basis in term.bases:
                probes |= PAULI_BITS[basis] << 2 * self._last_lifetime[qubit]
            for register, index in term.bits:
                probes |= 1 << self._bit_probes[self._registers[register], index]
        return probes

    def qubits(self, terms: Iterable[Term]) -> list[int]:
        """The qubits in the union of the terms' cones."""
        probes = self._probes(terms)
        return list(_members(reduce(or_, (self._lifetimes_of[probe] for probe in _members(probes)), 0)))

    def width(self, terms: Sequence[Term], enough: int = 0) -> int:
        """A width that reuse reaches on the terms' circuit, from a quick search that stops at `enough`."""
        return self._end_order(terms, enough)[0]

    def _end_order(self, terms: Sequence[Term], enough: int) -> tuple[int, list[int]]:
        """A width, and an order in which the qubits can end to keep it."""
        probes, qubits = self._probes(terms), self.qubits(terms)
        if len(qubits) <= enough:
            return len(qubits), qubits
        starts = [
            reduce(or_, (starts for starts, seen_by in self._waits[each].items() if seen_by & probes), 1 << each)
            for each in qubits
        ]
        rows = packed_flags(unpacked(packed(starts, len(self._waits)))[:, qubits])
        cones = [int.from_bytes(row.tobytes(), "little") for row in rows]
        order = sorted(range(len(qubits)), key=lambda place: max(self._dag.predecessors[self._dag.ends[qubits[place]]]))
        best = width_of(cones, order), order
        for order in greedy_orders(cones, mirrored(cones)) if best[0] > enough else ():
            best = min(best, (width_of(cones, order), order))
            if best[0] <= enough:
                break
        return best[0], [qubits[place] for place in best[1]]

    @collector_paused()
    def circuit(self, terms: Sequence[Term]) -> tuple[ModuleOp, list[int]]:
        """The union of the cones of terms that agree on their bases, before reuse, and the qubits that it measures.

        It has all arguments and registers of the original. If it measures any qubits, one more register follows, whose
        bit k is 0 where the k-th of them gives the eigenvalue +1. Its ops are in an order that needs only `width`,
        and the searches never do worse than the order that they are given.
        """
        probes, bases = self._probes(terms), dict(sorted(pair for term in terms for pair in term.bases))
        rank = {lifetime: place for place, lifetime in enumerate(self._end_order(terms, 0)[1])}
        kept = {node: step for node, step, seen_by in self._steps if seen_by & probes}
        # A node is due when the first qubit that waits for it ends.
        due = [len(rank)] * len(self._dag.predecessors)
        for node in reversed(range(len(due))):
            if node in kept:
                due[node] = min([due[node], *(rank[lifetime] for lifetime in kept[node].ins)])
            for earlier in self._dag.predecessors[node] if due[node] < len(rank) else ():
                due[earlier] = min(due[earlier], due[node])
        steps = [kept[node] for node in sorted(kept, key=due.__getitem__)]
        measured = {self._last_lifetime[qubit]: basis for qubit, basis in bases.items()}
        return extracted(self._function, self._registers, sorted(rank), steps, measured), list(bases)


def _members(bitset: int) -> Iterator[int]:
    digits = f"{bitset:b}"[::-1]
    place = -1
    while (place := digits.find("1", place + 1)) >= 0:
        yield place


class _Sweep:
    """What the probes may have become, going backwards."""

    def __init__(self, lifetimes: int, bit_probes: dict[_Bit, int], commute: bool) -> None:
        self.zs = [PAULI_BITS[Z] << 2 * lifetime for lifetime in range(lifetimes)]
        """For each lifetime, the probes that may have a Z or Y on it."""
        self.xs = [PAULI_BITS[X] << 2 * lifetime for lifetime in range(lifetimes)]
        self._bits = {bit: 1 << probe for bit, probe in bit_probes.items()}
        self._values: defaultdict[SSAValue, int] = defaultdict(int)
        self._commute = commute

    def back_through(self, step: Step) -> int:
        """The probes that have this step in their cone."""
        zs, xs, kind = self.zs, self.xs, type(step.op)
        if kind is DeallocOp:
            return 0
        # These change no state, so they stay where their wire is seen and widen no cone.
        is_idle = kind in (BarrierOp, DelayOp) and len(step.ins) == 1
        axes = NEITHER * len(step.ins) if not self._commute else Z if kind is MeasureOp else step.axes
        seen_by = 0
        for wire, axis in zip(step.ins, axes):
            seen_by |= xs[wire] if axis == Z else zs[wire] if axis == X else xs[wire] | zs[wire]
        for result in step.op.results if self._values else ():
            seen_by |= self._values.pop(result, 0)
        for bit in _bits_of(access for access in step.accesses if access.writes):
            seen_by |= self._bits[bit]
            if kind in (MeasureOp, StoreOp):
                self._bits[bit] = 0  # A write in a branch may not happen, so it hides no earlier one.
        for bit in _bits_of(access for access in step.accesses if not access.writes):
            self._bits[bit] |= seen_by
        for value in step.uses:
            self._values[value] |= seen_by
        for wire, axis in () if is_idle else zip(step.ins, axes):
            if axis != X:
                zs[wire] |= seen_by
            if axis != Z:
                xs[wire] |= seen_by
        return seen_by


def _bits_of(accesses: Iterable[Access]) -> Iterator[_Bit]:
    for register, bit, _ in accesses:
        assert register is not None
        yield from ((register, index) for index in (range(register_size(register)) if bit is None else (bit,)))
