"""Layout, routing and reuse in one beam search, by expected faults in real time.

1. Take a task from the front layer: the next in the given order, unless another needs hardly a swap.
2. Give each of its qubits that has not started a free physical qubit: untouched, or cleared after another has ended.
3. Bring its two qubits onto one coupler, step by step. Each step is a swap, or a cheaper move onto |0>.
4. Run it, and also try a swap merged into it. A qubit that is to be measured may first step to a better readout.
5. Free the physical qubits of those that have ended.
6. After each of these, keep the `beam_width` rows with the fewest faults so far plus the lookahead's guess.

The front layer and lookahead are SABRE's (Li, Ding and Xie, arXiv:1809.02573), but SABRE follows one layout, counts
swaps and places every qubit at the start. Placing a qubit only when it is due, on a qubit that may have been used, is
the idea of SR-CaQR (Hua et al., arXiv:2211.01925), which chooses greedily. Here all rows run the tasks in one order, so
that their faults compare.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gidnet_xdsl.device.op_counts import OpCounts
from gidnet_xdsl.device.routing.beam import Beam, History
from gidnet_xdsl.device.routing.clearing import MEASURED, UNKNOWN, UNTOUCHED, ZERO, Cleared, Clearing, Reuse
from gidnet_xdsl.device.routing.cost_tables import CX_PER_SWAP, NEVER, CostTables, Floats, Indices
from gidnet_xdsl.device.routing.front_layer import FrontLayer, alap_times, in_alap_order
from gidnet_xdsl.device.routing.lookahead import Lookahead, Weights
from gidnet_xdsl.device.routing.route import Clear, Event, Move, Route, Run, Start, Swap
from gidnet_xdsl.device.routing.virtual_circuit import VirtualCircuit
from gidnet_xdsl.reuse.schedule import Sweep

_LEAST_STARTS_TRIED = 4  # Per row: its partner's three neighbours on a heavy-hex lattice, and one more.
_MOST_STEPS = 3  # For each qubit of a row. Where more neighbours are closer, the best few do as well.
_MARGIN = 12  # A row that is this many swaps behind the best does not catch up.
_CROWDING = 90  # Swaps that it would cost a row if the whole beam were ahead of it in the same spot. Tuned.
_ROWS_PER_VOTE = 8  # The best eighth of the beam chooses the next task. The rest seldom survive.
_AT_HAND = 0.8  # In swaps. A gate on neighbours costs a third, so under this it needs none in most rows.
_LEAST_READOUT_GAIN = 0.5  # In swaps. A move takes two thirds of one, or less on a good coupler.
_CX_PER_GATE = 2  # With its share of swaps, in a circuit that is worth routing this way.
_PROGRESS = 1e-9  # A step must bring a pair closer by more than rounding, or it could go round in circles.


class Trial(NamedTuple):
    """The settings of one search."""

    sweep: Sweep
    """The order in which to run the nodes."""
    beam_width: int
    weights: Weights = Weights()
    reuse: Reuse = Reuse.BY_RESET


class _Stuck(Exception):
    """No physical qubit can be had, on a device that cannot reset."""


def place(circuit: VirtualCircuit, tables: CostTables, trial: Trial) -> Route | None:
    """The best route that the search finds."""
    if trial.sweep.width > tables.size:
        return None
    try:
        return _Search(circuit, tables, trial).route()
    except _Stuck:
        return None


class _Search:
    def __init__(self, circuit: VirtualCircuit, tables: CostTables, trial: Trial) -> None:
        width = trial.sweep.width
        self.circuit, self.dag, self.op_counts = circuit, circuit.dag, circuit.op_counts
        self.tables, self.trial = tables, trial
        self.due = alap_times(circuit, trial.sweep.nodes, _CX_PER_GATE * tables.typical_cx_time)
        self.front = FrontLayer(circuit, in_alap_order(circuit, trial.sweep.nodes, self.due))
        self.lookahead = Lookahead(tables, trial.weights, width)
        self.clearing = Clearing(tables, trial.reuse)
        self.beam, self.history = Beam.empty(width, tables.size), History()
        self.slot_of: dict[int, int] = {}
        self.spare_slots = list(range(width))
        self.column_of: dict[int, int] = {}
        self.to_measure = {self.dag.qubits[task][0] for task in circuit.tasks if self.op_counts[task].measurements}
        self.reached: dict[int, float] = {}
        self.group_of: dict[int, list[int]] = {}
        """The qubits that gates have so far joined with each."""

    def route(self) -> Route:
        while (task := self._next_task()) is not None:
            qubits = self.dag.qubits[task]
            for qubit in qubits:
                if qubit not in self.slot_of:
                    self._start(qubit, task)
            self.reached |= dict.fromkeys(qubits, self.due[task])
            if len(qubits) == 2:
                self._run_on_pair(task)
            else:
                self._run_alone(task)
        best = int(self.lookahead.faults_so_far(self.beam).argmin())
        nodes, groups = self.front.nodes, list[Sequence[Event]]()
        end = len(nodes)
        for moment, events in self.history.backwards(int(self.beam.history[best])):
            groups += [[*map(Run, nodes[moment:end])], events]
            end = moment
        return Route([*map(Run, nodes[:end]), *chain.from_iterable(reversed(groups))], float(self.beam.faults[best]))

    # 1. The next task

    def _next_task(self) -> int | None:
        urgent, choices = self.front.most_urgent(), self.front.among_placed()
        if urgent is None or not choices or choices == [urgent]:
            return urgent
        for task in choices:
            if len(self.dag.qubits[task]) == 1:
                return task
        slots = np.array([[self.slot_of[qubit] for qubit in self.dag.qubits[task]] for task in choices])
        voters, lookahead = self.beam.layout[: 1 + self.trial.beam_width // _ROWS_PER_VOTE], self.lookahead
        swaps = lookahead.meeting[voters[:, slots[:, 0]], voters[:, slots[:, 1]]].mean(axis=0) / lookahead.swap
        # Passing one task matters most, and each further one less.
        costs = swaps + self.trial.weights.patience * np.sqrt(np.arange(len(choices)))
        return choices[costs.argmin()] if urgent in choices or swaps.min() < _AT_HAND else urgent

    def _bits_known(self, beam: Beam, task: int) -> Floats | None:
        columns = [self.column_of[each] for each in self.front.sources.get(task, ()) if each in self.column_of]
        return beam.known_at[:, columns].max(axis=1) if columns else None

    # 2. Starting

    def _start(self, qubit: int, task: int) -> None:
        needed_at = self._needed_at(task)[:, None]
        slot = self.slot_of[qubit] = self.spare_slots.pop()
        self.group_of[qubit] = [qubit]
        self.front.place(qubit)
        self._look_ahead(self.dag.qubits[task])
        rows, physical, cleared = self._best_starts(qubit, needed_at, anywhere=False)
        if not len(rows):
            rows, physical, cleared = self._best_starts(qubit, needed_at, anywhere=True)
        if not len(rows):
            raise _Stuck
        beam = self.beam.take(rows)
        by_branch = self._clear(beam, physical, cleared, True)
        beam.layout[:, slot] = physical
        beam.holds[beam.rows, physical] = slot

        def events(at: int, by_reset: bool, by_branch: bool) -> list[Event]:
            return [*[Clear(at, by_branch)] * (by_reset or by_branch), Start(qubit, at)]

        self.history.record(beam, len(self.front.nodes), events, physical, cleared.by_reset, by_branch)
        self._keep(beam)

    def _best_starts(self, qubit: int, needed_at: Floats, anywhere: bool) -> tuple[Indices, Indices, Cleared]:
        """Rows, each with a physical qubit for this one to start on, and how that is cleared."""
        beam, price = self.beam, self.lookahead.price_of_time * (len(self.slot_of) > 1)
        options, scores = self.lookahead.starts(beam, self.slot_of[qubit], anywhere)
        at = options + (beam.rows * self.tables.size)[:, None]
        holds = beam.holds.take(at)
        if qubit in self.circuit.reset_first:
            holds = np.where((holds == UNTOUCHED) | (holds == ZERO), UNKNOWN, holds)
        cleared = self.clearing.best(options, holds, beam.free_at.take(at), needed_at, beam.known_at[:, :1], price)
        scores += cleared.faults + price * (cleared.ready_at - needed_at) + NEVER * (holds >= 0)
        # Twice as many as the beam holds, so that pruning has a choice.
        tried = min(options.shape[1], max(_LEAST_STARTS_TRIED, 2 * self.trial.beam_width // len(beam)))
        rows, columns = beam.rows.repeat(tried), scores.argpartition(tried - 1, axis=1)[:, :tried].ravel()
        usable = scores[rows, columns] < NEVER
        rows, columns = rows[usable], columns[usable]
        return rows, options[rows, columns], Cleared._make(each[rows, columns] for each in cleared)

    def _needed_at(self, task: int) -> Floats:
        """When a new qubit should be there: as its partner comes free, or in time to keep nobody waiting later."""
        beam = self.beam
        partners = [self.slot_of[qubit] for qubit in self.dag.qubits[task] if qubit in self.slot_of]
        needed_at = np.zeros(len(beam))
        if slots := partners or list(self.slot_of.values()):
            latest = beam.free_at[beam.rows[:, None], beam.layout[:, slots]].max(axis=1)
            ahead = 0 if partners else max(max(self.reached[qubit] for qubit in self.slot_of) - self.due[task], 0)
            needed_at = np.maximum(latest - ahead, 0)
        return needed_at if (known := self._bits_known(beam, task)) is None else np.maximum(needed_at, known)

    def _clear(self, beam: Beam, physical: Indices, cleared: Cleared, where: Any) -> Any:
        """Carry out the clearing in the rows `where`, and say in which of them it takes a branch."""
        rows = beam.rows
        was_free_at = beam.free_at[rows, physical]
        beam.faults += cleared.faults * where
        beam.free_at[rows, physical] = np.where(where, cleared.ready_at, was_free_at)
        holds = beam.holds[rows, physical]
        beam.has_reused |= where & (holds != UNTOUCHED) & (cleared.by_reset | (holds == MEASURED))
        if self.trial.reuse is not Reuse.BY_RESET_OR_BRANCH:
            return np.zeros(len(beam), bool)
        by_branch = where & ~cleared.by_reset & (holds == MEASURED)
        measured_at = np.maximum(was_free_at, beam.known_at[:, 0] + self.tables.measure.time[physical])
        beam.known_at[:, 0] = np.where(by_branch, measured_at + self.tables.broadcast_time, beam.known_at[:, 0])
        return by_branch

    # 3. Moving

    def _stepped(self, beam: Beam, slot: Indices, source: Indices, target: Indices) -> Beam:
        """Take a qubit to a neighbour: by a swap, or where that is cheaper, by clearing the neighbour and moving."""
        tables, rows, price = self.tables, beam.rows, self.lookahead.price_of_time
        holds, free_at, needed_at = beam.holds[rows, target], beam.free_at[rows, target], beam.free_at[rows, source]
        if self.circuit.reset_first:  # The user does not trust a qubit to start in |0>, so no move may.
            holds = np.where(holds == UNTOUCHED, UNKNOWN, holds)
        cleared = self.clearing.best(target, holds, free_at, needed_at, beam.known_at[:, 0], price)
        start = np.maximum(free_at, needed_at)
        third_cx = tables.cx.faults[source, target] + tables.rate[target] * (start - free_at)
        moves = (holds < 0) & (cleared.faults + price * (cleared.ready_at - start) <= third_cx)
        by_branch = self._clear(beam, target, cleared, moves)
        beam.occupy(tables, source, target, CX_PER_SWAP - moves)
        beam.exchange(slot, source, target, np.where(moves, ZERO, np.where(holds < 0, UNKNOWN, holds)))
        self.history.record(
            beam, len(self.front.nodes), _step_events, source, target, moves, cleared.by_reset, by_branch
        )
        return beam

    def _gathered(self, a: int, b: int) -> Beam:
        """The best rows in which these two slots are on one coupler."""
        tables, meeting, beam_width = self.tables, self.lookahead.meeting, self.trial.beam_width
        pair, beam = np.array([a, b]), self.beam
        scores = self.lookahead.scores(beam)
        arrived: list[Beam] = []
        arrived_scores, limit = np.empty(0), NEVER
        while len(beam):
            here = beam.layout[:, pair]
            coupled = (tables.cx.faults[here[:, 0], here[:, 1]] < NEVER).nonzero()[0]
            if len(coupled):
                arrived.append(beam.take(coupled))
                arrived_scores = np.sort(np.concatenate([arrived_scores, scores[coupled]]))[:beam_width]
                is_full = len(arrived_scores) == beam_width
                limit = min(arrived_scores[0] + _MARGIN * self.lookahead.swap, arrived_scores[-1] if is_full else NEVER)
            options, other = tables.neighbours[here], here[:, ::-1, None]
            gains = (meeting[here[:, :1], here[:, 1:]][:, None] - meeting[options, other]) * (options != other)
            if gains.shape[2] > _MOST_STEPS:
                gains[gains < np.partition(gains, -_MOST_STEPS, axis=2)[:, :, -_MOST_STEPS, None]] = 0
            rows, side, choice = (gains > _PROGRESS).nonzero()
            if not len(rows):
                break
            stepped = self._stepped(beam.take(rows), pair[side], here[rows, side], options[rows, side, choice])
            beam, scores = self._best(stepped, limit)
        if not arrived:
            raise _Stuck
        return Beam.joined(arrived)

    # 4. Running

    def _run_on_pair(self, task: int) -> None:
        front, tables, counts = self.front, self.tables, self.op_counts[task]
        qubits = self.dag.qubits[task]
        a, b = (self.slot_of[qubit] for qubit in qubits)
        self._join(*qubits)
        self._look_ahead(qubits)
        beam = self._gathered(a, b)
        here, there = beam.layout[:, a].copy(), beam.layout[:, b].copy()
        earliest = self._bits_known(beam, task)
        front.run(task)
        cx_count = counts.entanglers
        while not counts.branches and (following := front.on_both(*qubits)) is not None:
            front.run(following)
            cx_count = min(cx_count + self.op_counts[following].entanglers, CX_PER_SWAP)
        gates = 1 if tables.has_rzz and cx_count == counts.entanglers == 2 else cx_count
        beam.occupy(tables, here, there, gates, earliest)
        if counts.branches:
            for physical in (here, there):
                beam.faults += tables.branch.faults[physical]
                beam.free_at[beam.rows, physical] += tables.branch.time[physical]
        elif not set(qubits) <= set(front.ended):
            # A swap merges with the gate, and adds at most one CX.
            swapped = beam.take(beam.rows)
            swapped.occupy(tables, here, there, min(cx_count + 1, CX_PER_SWAP) - gates)
            swapped.exchange(a, here, there, np.full(len(here), b))
            self.history.record(swapped, len(front.nodes), lambda *pair: [Swap(*pair)], here, there)
            beam = Beam.joined([beam, swapped])
        self._free_ended(beam)

    def _join(self, a: int, b: int) -> None:
        """Qubits that have not yet met the others can all run later at no cost, as they will in an ALAP schedule."""
        if self.group_of[a] is self.group_of[b]:
            return
        if len(self.group_of[a]) > len(self.group_of[b]):
            a, b = b, a
        beam, small, large = self.beam, self.group_of[a], self.group_of[b]
        if len(small) > 1:
            rows, layout = beam.rows, beam.layout
            early = beam.free_at[rows, layout[:, self.slot_of[b]]] - beam.free_at[rows, layout[:, self.slot_of[a]]]
            live = layout[:, [self.slot_of[qubit] for qubit in small if qubit in self.slot_of]]
            beam.free_at[rows[:, None], live] += np.maximum(early, 0)[:, None]
        large += small
        self.group_of |= dict.fromkeys(small, large)

    def _run_alone(self, task: int) -> None:
        tables, counts = self.tables, self.op_counts[task]
        (qubit,) = self.dag.qubits[task]
        slot = self.slot_of[qubit]
        if counts.measurements:
            self._seek_readout(slot)
        beam = self.beam
        rows, physical = beam.rows, beam.layout[:, slot]
        time = free_at = beam.free_at[rows, physical]
        if (known := self._bits_known(beam, task)) is not None:
            time = np.maximum(free_at, known)
            beam.faults += tables.rate[physical] * (time - free_at)
        parts = (counts.measurements, tables.measure), (counts.resets, tables.reset), (counts.branches, tables.branch)
        for count, costs in parts:
            if count:
                beam.faults += count * costs.faults[physical]
                time = time + count * costs.time[physical]
        # Tested measurements are taken not to queue, as most are later grouped into one broadcast.
        beam.free_at[rows, physical] = time + tables.broadcast_time * (task in self.circuit.tested)
        self.front.run(task)
        if counts.measurements and any(later != self.dag.ends[qubit] for later in self.dag.successors[task]):
            self.column_of[task] = beam.known_at.shape[1]
            beam.known_at = np.column_stack([beam.known_at, beam.free_at[rows, physical]])
        if self.front.ended:
            self._free_ended(beam)

    def _seek_readout(self, slot: int) -> None:
        beam, readout = self.beam, self.tables.measure.faults
        here = beam.layout[:, slot]
        options = self.tables.neighbours[here]
        rows, choice = (readout[options] + _LEAST_READOUT_GAIN * self.lookahead.swap < readout[here][:, None]).nonzero()
        if len(rows):
            self._look_ahead()
            stepped = self._stepped(beam.take(rows), np.full(len(rows), slot), here[rows], options[rows, choice])
            self._keep(Beam.joined([beam, stepped]))

    # 5. Ending

    def _free_ended(self, beam: Beam) -> None:
        while self.front.ended:
            qubit = self.front.ended.pop()
            was_measured = self.op_counts[self.front.last_on[qubit]] == OpCounts(measurements=1)
            slot = self.slot_of.pop(qubit)
            beam.holds[beam.rows, beam.layout[:, slot]] = MEASURED if was_measured else UNKNOWN
            self.spare_slots.append(slot)
        self._look_ahead()
        self._keep(beam)

    # 6. Pruning

    def _look_ahead(self, urgent: tuple[int, ...] = ()) -> None:
        self.lookahead.update(self.front, self.slot_of, self.to_measure, urgent)

    def _best(self, beam: Beam, limit: float = NEVER) -> tuple[Beam, Floats]:
        scores, lookahead = self.lookahead.scores(beam), self.lookahead
        limit = min(limit, scores.min() + _MARGIN * lookahead.swap)
        rows = beam.best_rows(scores, limit, lookahead.slots, self.trial.beam_width, _CROWDING * lookahead.swap)
        return beam.take(rows), scores[rows]

    def _keep(self, beam: Beam) -> None:
        self.beam, _ = self._best(beam)
        if not len(self.beam):
            raise _Stuck


def _step_events(source: int, target: int, moves: bool, by_reset: bool, by_branch: bool) -> list[Event]:
    if not moves:
        return [Swap(source, target)]
    return [*[Clear(target, by_branch)] * (by_reset or by_branch), Move(source, target)]
