"""Placement, routing and reuse in one beam search, by expected faults in real time.

A qubit gets a site only when its first costly op is due, and may take any that is free: untouched, or given up by a
qubit that has ended. All states of the beam run the ops in one order, so their faults compare.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from gidnet_xdsl.device.op_counts import OpCounts
from gidnet_xdsl.device.routing.beam import MEASURED, SPENT, ZERO, Beam, History, clearing
from gidnet_xdsl.device.routing.cost_tables import NEVER, CostTables, Floats, Indices
from gidnet_xdsl.device.routing.front_layer import FrontLayer
from gidnet_xdsl.device.routing.lookahead import Lookahead, Weights
from gidnet_xdsl.device.routing.route import Clear, Event, Move, Route, Run, Start, Swap
from gidnet_xdsl.reuse.dag import Dag
from gidnet_xdsl.reuse.schedule import Sweep

_SITES_TRIED = 4
_MOST_CX = 3  # Any gate on two qubits takes no more.
_MARGIN = 12  # A state that is this many swaps behind the best does not catch up.


class _Stuck(Exception):
    """No site can be had, on a device that cannot reset."""


def place(
    dag: Dag, op_counts: Sequence[OpCounts], sweep: Sweep, tables: CostTables, beam_width: int, weights: Weights
) -> Route | None:
    """The best route that a beam of `beam_width` states finds. No node may have more than two qubits."""
    if sweep.width > tables.size:
        return None
    try:
        return _Placement(dag, op_counts, sweep, tables, beam_width, weights).route()
    except _Stuck:
        return None


class _Placement:
    def __init__(
        self,
        dag: Dag,
        op_counts: Sequence[OpCounts],
        sweep: Sweep,
        tables: CostTables,
        beam_width: int,
        weights: Weights,
    ) -> None:
        self.dag, self.op_counts, self.tables, self.beam_width, self.weights = (
            dag,
            op_counts,
            tables,
            beam_width,
            weights,
        )
        self.front_layer = FrontLayer(dag, op_counts, sweep.nodes)
        self.lookahead = Lookahead(tables, weights, sweep.width)
        self.states = Beam.empty(sweep.width, tables.size)
        self.history = History()
        self.slot_of: dict[int, int] = {}
        self.spare_slots = list(range(sweep.width))
        self.column_of: dict[int, int] = {}
        self.to_measure = {dag.qubits[task][0] for task in self.front_layer.tasks if op_counts[task].measurements}
        self.due = _due_times(dag, op_counts, self.front_layer.tasks, tables)
        self.reached: dict[int, float] = {}
        self.keys = np.random.default_rng(0).integers(1 << 40, size=sweep.width)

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
        best = int(self.states.faults.argmin())
        nodes, groups = self.front_layer.nodes, list[Sequence[Event]]()
        end = len(nodes)
        for moment, events in self.history.backwards(int(self.states.history[best])):
            groups += [[*map(Run, nodes[moment:end])], events]
            end = moment
        return Route([*map(Run, nodes[:end]), *chain.from_iterable(reversed(groups))], float(self.states.faults[best]))

    def _next_task(self) -> int | None:
        """The most urgent, unless another is much closer to running in the best states."""
        urgent, choices = self.front_layer.most_urgent(), self.front_layer.among_placed()
        if urgent is None or not choices:
            return urgent
        for task in choices:
            if len(self.dag.qubits[task]) == 1:
                return task
        slots = np.array([[self.slot_of[qubit] for qubit in self.dag.qubits[task]] for task in choices])
        leaders = self.states.layout[: 1 + self.beam_width // 8]
        swaps = (
            self.lookahead.meeting[leaders[:, slots[:, 0]], leaders[:, slots[:, 1]]].mean(axis=0) / self.lookahead.swap
        )
        costs = swaps + self.weights.patience * np.arange(len(choices)) ** 0.5
        return choices[costs.argmin()] if urgent in choices or swaps.min() < 0.8 else urgent

    def _aim(self, urgent: tuple[int, ...] = ()) -> None:
        self.lookahead.aim(self.front_layer, self.slot_of, self.to_measure, urgent)

    def _best(self, states: Beam, beam_width: int, limit: float = NEVER) -> tuple[Beam, Floats]:
        """The best states first, one for each arrangement of the live qubits."""
        scores = self.lookahead.scores(states)
        order = scores.argsort(kind="stable")
        order = order[
            : scores[order].searchsorted(min(limit, scores[order[0]] + _MARGIN * self.lookahead.swap), "right")
        ]
        slots = self.lookahead.slots
        if len(slots):
            _, firsts = np.unique(states.layout[order][:, slots] @ self.keys[slots], return_index=True)
            order = order[np.sort(firsts)]
        return states.take(order[:beam_width]), scores[order[:beam_width]]

    def _keep(self, states: Beam) -> None:
        self.states, _ = self._best(states, self.beam_width)
        if not len(self.states):
            raise _Stuck

    def _bits_known(self, states: Beam, task: int) -> Floats | int:
        columns = [self.column_of[each] for each in self.front_layer.sources.get(task, ()) if each in self.column_of]
        return states.known_at[:, columns].max(axis=1) if columns else 0

    # Starting

    def _start(self, qubit: int, task: int) -> None:
        states, tables = self.states, self.tables
        needed_at = np.maximum(self._needed_at(task), self._bits_known(states, task))[:, None]
        slot = self.slot_of[qubit] = self.spare_slots.pop()
        self.front_layer.place(qubit)
        self._aim(self.dag.qubits[task])
        price = self.lookahead.price_of_time * (len(self.slot_of) > 1)
        faults, ready, clears = clearing(tables, slice(None), states.holds, states.free_at, needed_at, price)
        lateness = price * (ready - needed_at)
        scores = faults + lateness + self.lookahead.of_sites(states, slot) + NEVER * (states.holds >= 0)
        tried = min(tables.size, max(_SITES_TRIED, 2 * self.beam_width // len(states)))
        sites = scores.argpartition(tried - 1, axis=1)[:, :tried].ravel()
        rows = states.rows.repeat(tried)
        usable = scores[rows, sites] < NEVER
        rows, sites = rows[usable], sites[usable]
        if not len(rows):
            raise _Stuck
        states = states.take(rows)
        states.layout[:, slot] = sites
        states.holds[states.rows, sites] = slot
        states.free_at[states.rows, sites] = ready[rows, sites]
        states.faults += faults[rows, sites]

        def events(site: int, clear: bool) -> list[Event]:
            return [*[Clear(site)] * clear, Start(qubit, site)]

        self.history.record(states, len(self.front_layer.nodes), events, sites, clears[rows, sites])
        self._keep(states)

    def _needed_at(self, task: int) -> Floats:
        """When a new qubit should be there: as its partner comes free, or in time to keep nobody waiting later."""
        states = self.states
        partners = [self.slot_of[qubit] for qubit in self.dag.qubits[task] if qubit in self.slot_of]
        slots = partners or list(self.slot_of.values())
        if not slots:
            return np.zeros(len(states))
        latest = states.free_at[states.rows[:, None], states.layout[:, slots]].max(axis=1)
        ahead = 0 if partners else max(max(self.reached[qubit] for qubit in self.slot_of) - self.due[task], 0)
        return np.maximum(latest - ahead, 0)

    # Moving

    def _stepped(self, states: Beam, slot: Indices, source: Indices, target: Indices) -> Beam:
        """Take a qubit to a neighbouring site: by a swap, or where that is cheaper, by clearing the site and moving."""
        tables, rows, price = self.tables, states.rows, self.lookahead.price_of_time
        holds, free_at, needed_at = (
            states.holds[rows, target],
            states.free_at[rows, target],
            states.free_at[rows, source],
        )
        faults, ready, clears = clearing(tables, target, holds, free_at, needed_at, price)
        swapping = (
            tables.cx[source, target]
            + tables.rate[target] * np.maximum(needed_at - free_at, 0)
            + price * np.maximum(free_at, needed_at)
        )
        moves = (holds < 0) & (faults + price * ready <= swapping)
        states.faults += np.where(moves, faults, 0)
        states.free_at[rows, target] = np.where(moves, ready, free_at)
        states.occupy(tables, source, target, _MOST_CX - moves)
        states.exchange(slot, source, target, np.where(moves, ZERO, np.where(holds < 0, SPENT, holds)))
        self.history.record(states, len(self.front_layer.nodes), _step_events, source, target, moves, clears)
        return states

    def _gathered(self, a: int, b: int) -> Beam:
        """The best states in which these two slots are on one coupler."""
        tables, meeting = self.tables, self.lookahead.meeting
        pair, states = np.array([a, b]), self.states
        scores = self.lookahead.scores(states)
        arrived: list[Beam] = []
        arrived_scores, limit = np.empty(0), NEVER
        while len(states):
            here = states.layout[:, pair]
            coupled = (tables.cx[here[:, 0], here[:, 1]] < NEVER).nonzero()[0]
            if len(coupled):
                arrived.append(states.take(coupled))
                arrived_scores = np.sort(np.concatenate([arrived_scores, scores[coupled]]))[: self.beam_width]
                is_full = len(arrived_scores) == self.beam_width
                limit = min(arrived_scores[0] + _MARGIN * self.lookahead.swap, arrived_scores[-1] if is_full else NEVER)
            options, other = tables.neighbours[here], here[:, ::-1, None]
            closer = meeting[options, other] < meeting[here[:, :1], here[:, 1:]][:, None] - 1e-9
            rows, side, choice = (closer & (options != other)).nonzero()
            if not len(rows):
                break
            stepped = self._stepped(states.take(rows), pair[side], here[rows, side], options[rows, side, choice])
            states, scores = self._best(stepped, self.beam_width, limit)
        if not arrived:
            raise _Stuck
        return Beam.joined(arrived)

    # Running

    def _run_on_pair(self, task: int) -> None:
        front_layer, tables, counts = self.front_layer, self.tables, self.op_counts[task]
        qubits = self.dag.qubits[task]
        a, b = (self.slot_of[qubit] for qubit in qubits)
        self._aim(qubits)
        states = self._gathered(a, b)
        here, there = states.layout[:, a].copy(), states.layout[:, b].copy()
        earliest = self._bits_known(states, task)
        front_layer.run(task)
        cx_count = counts.entanglers
        while not counts.branches and (following := front_layer.on_both(*qubits)) is not None:
            front_layer.run(following)
            cx_count = min(cx_count + self.op_counts[following].entanglers, _MOST_CX)
        states.occupy(tables, here, there, cx_count, earliest)
        if counts.branches:
            for sites in (here, there):
                states.faults += tables.branch[sites]
                states.free_at[states.rows, sites] += tables.branch_time[sites]
        elif not set(qubits) <= set(front_layer.ended):
            # A swap merges with the gate, and adds at most one CX.
            swapped = states.take(states.rows)
            swapped.occupy(tables, here, there, min(cx_count + 1, _MOST_CX) - cx_count)
            swapped.exchange(a, here, there, np.full(len(here), b))
            self.history.record(swapped, len(front_layer.nodes), lambda *sites: [Swap(*sites)], here, there)
            states = Beam.joined([states, swapped])
        self._free_ended(states)
        self._aim()
        self._keep(states)

    def _run_alone(self, task: int) -> None:
        tables, counts = self.tables, self.op_counts[task]
        (qubit,) = self.dag.qubits[task]
        slot = self.slot_of[qubit]
        if counts.measurements:
            self._seek_readout(slot)
        states = self.states
        rows, sites = states.rows, states.layout[:, slot]
        free_at = states.free_at[rows, sites]
        start = np.maximum(free_at, self._bits_known(states, task))
        states.faults += tables.rate[sites] * (start - free_at)
        for count, faults, time in (
            (counts.measurements, tables.measure, tables.measure_time),
            (counts.resets, tables.reset, tables.reset_time),
            (counts.branches, tables.branch, tables.branch_time),
        ):
            if count:
                states.faults += count * faults[sites]
                start = start + count * time[sites]
        states.free_at[rows, sites] = start
        self.front_layer.run(task)
        if counts.measurements and any(later != self.dag.ends[qubit] for later in self.dag.successors[task]):
            self.column_of[task] = states.known_at.shape[1]
            states.known_at = np.column_stack([states.known_at, states.free_at[rows, sites]])
        if self.front_layer.ended:
            self._free_ended(states)
            self._aim()
            self._keep(states)

    def _seek_readout(self, slot: int) -> None:
        """A qubit on a poor readout may step aside first."""
        states, tables = self.states, self.tables
        here = states.layout[:, slot]
        options = tables.neighbours[here]
        rows, choice = (tables.measure[options] + self.lookahead.swap / 2 < tables.measure[here][:, None]).nonzero()
        if len(rows):
            self._aim()
            stepped = self._stepped(states.take(rows), np.full(len(rows), slot), here[rows], options[rows, choice])
            self._keep(Beam.joined([states, stepped]))

    def _free_ended(self, states: Beam) -> None:
        while self.front_layer.ended:
            qubit = self.front_layer.ended.pop()
            last = self.op_counts[self.front_layer.last_on[qubit]]
            slot = self.slot_of.pop(qubit)
            states.holds[states.rows, states.layout[:, slot]] = MEASURED if last == OpCounts(measurements=1) else SPENT
            self.spare_slots.append(slot)


def _step_events(source: int, target: int, moves: bool, clears: bool) -> list[Event]:
    return [*[Clear(target)] * clears, Move(source, target)] if moves else [Swap(source, target)]


def _due_times(dag: Dag, op_counts: Sequence[OpCounts], tasks: Sequence[int], tables: CostTables) -> dict[int, float]:
    """When each task would start, as late as it can, if all qubits were connected and a swap came with each gate."""
    cx_time = 2 * tables.typical(np.where(tables.cx < NEVER, tables.cx_time, NEVER))
    due_on: dict[int, float] = {}
    due: dict[int, float] = {}
    for task in reversed(tasks):
        qubits = dag.qubits[task]
        due[task] = min(due_on.get(qubit, 0) for qubit in qubits) - op_counts[task].entanglers * cx_time
        due_on |= dict.fromkeys(qubits, due[task])
    return due
