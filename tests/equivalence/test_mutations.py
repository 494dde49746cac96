"""Compiled circuits, broken on purpose. Qiskit's density matrices say which of them differ."""

import os
import re
from collections import Counter
from functools import partial
from itertools import count
from random import Random

import pytest

from benchmarks.mutations import MUTATIONS
from gidnet_xdsl import read_circuit, verify
from gidnet_xdsl.equivalence import decision
from gidnet_xdsl.equivalence.refuting import distances
from gidnet_xdsl.interop import to_qiskit

from support.circuits import random_program
from support.compiling import compiled
from support.simulation import distance, exact_distribution

WANTED = 2000 if os.environ.get("GIDNET_LONG") else 20
PIPELINES = ("gidnet-reuse", "gidnet-full", "gidnet-full,qcirc-conditional-reset")


def probability_of(witness, distribution):
    """Of an outcome that gives the registers `c` and `d` in full."""
    c, d = re.fullmatch(r"c = ([01]{2}), d = ([01]{3})", witness.outcome).groups()
    return distribution.get(d + c, 0)


def test_no_broken_output_passes(monkeypatch):
    tally, caught = Counter(), 0
    for seed in count():
        text, rng = random_program(seed, qubits=4 + seed % 2), Random(seed)
        before, output = read_circuit(text), compiled(text, PIPELINES[seed % 3])
        expected = exact_distribution(text)
        for name, mutate in MUTATIONS.items():
            if (broken := mutate(output, rng)) is None:
                continue
            after = read_circuit(broken)
            actual = exact_distribution(to_qiskit(after))  # Qiskit's loader would take most of the time.
            differs = distance(expected, actual) > 1e-9
            verdict = verify(before, after)
            tally[name, differs, verdict.answer] += 1
            assert verdict.answer == ("different" if differs else "equivalent"), (seed, name, broken)
            if differs:
                caught += 1
                assert verdict.witness.before == pytest.approx(probability_of(verdict.witness, expected), abs=1e-12)
                assert verdict.witness.after == pytest.approx(probability_of(verdict.witness, actual), abs=1e-12)
            # A large circuit is not simulated as it is written, so the other methods must be right by themselves.
            with monkeypatch.context() as patch:
                patch.setattr(decision, "full_distance", partial(distances.light_cone_distance, ()))
                assert verify(before, after).answer == verdict.answer, (seed, name, broken)
        if caught >= WANTED:
            break
    print(f"{seed + 1} programs", *sorted(tally.items()), sep="\n")
    assert {name for name, differs, _ in tally if differs} == set(MUTATIONS)
