"""Eighth turns written the other way round.

A T gate is also an inverse T and an S, and resynthesis may choose either. Folding moves the S on, which multiplies each
later Pauli that anticommutes with the turn's by it. Which turns to rewrite is only a guess. Each rewrite is an exact
identity, so a wrong guess loses the proof and nothing else.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import copysign, pi

from gidnet_xdsl.equivalence.budget import Budget
from gidnet_xdsl.equivalence.proving.phase_folding import folded
from gidnet_xdsl.equivalence.proving.weyl import TOLERANCE
from gidnet_xdsl.equivalence.steps import Circuit, Step
from gidnet_xdsl.equivalence.tableau import members


def is_eighth_turn(step: Step) -> bool:
    is_rotation = step.box is None and len(step.paulis) == 1
    return is_rotation and isinstance(step.angle, float) and abs(abs(step.angle) - pi / 4) < TOLERANCE


def turns_behind(surpluses: Iterable[int], turns: Mapping[int, int]) -> set[int]:
    """The positions of the turns whose Paulis multiply to one of the surpluses. Each is the wires that it flips."""
    pivots: dict[int, tuple[int, int]] = {}

    def reduced(flips: int, chosen: int) -> tuple[int, int]:
        while pivot := pivots.get(flips.bit_length()):
            flips, chosen = flips ^ pivot[0], chosen ^ pivot[1]
        return flips, chosen

    for position, flips in turns.items():
        if (entry := reduced(flips, 1 << position))[0]:
            pivots[entry[0].bit_length()] = entry
    return {
        position
        for left, chosen in (reduced(each, 0) for each in surpluses)
        if not left
        for position in members(chosen)
    }


def with_turns_inverted(circuit: Circuit, positions: set[int], budget: Budget) -> Circuit:
    """Each becomes a quarter turn back and three eighths on, which fold to the opposite eighth and a quarter turn."""
    steps: list[Step] = []
    for position, step in enumerate(circuit.steps):
        if position in positions and isinstance(step.angle, float):
            quarter = copysign(pi / 2, step.angle)
            steps += [step._replace(angle=-quarter), step._replace(angle=step.angle + quarter)]
        else:
            steps.append(step)
    return folded(replace(circuit, steps=steps), budget, is_even=True)
