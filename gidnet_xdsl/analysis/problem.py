"""The first step of reuse: from a function's timeline to what the searches need."""

from collections.abc import Sequence
from dataclasses import dataclass

from gidnet_xdsl.analysis.barriers import Barriers, with_barriers
from gidnet_xdsl.analysis.dependencies import dependencies
from gidnet_xdsl.analysis.diagonal_blocks import WIDEST_BLOCK
from gidnet_xdsl.analysis.light_cones import cones_of
from gidnet_xdsl.analysis.timeline import Step, Timeline
from gidnet_xdsl.analysis.unmeasured import Unmeasured, resolved_policy, unmeasured_lifetimes, with_final_measurements
from gidnet_xdsl.reuse.dag import Dag


@dataclass(frozen=True)
class Rules:
    """The options that decide which orders of ops are allowed."""

    commute: bool = True
    barriers: Barriers = Barriers.RELAX
    unmeasured: Unmeasured = Unmeasured.AUTO
    widest_block: int = WIDEST_BLOCK
    """The most qubits of a diagonal block. Routing needs each node to be on one or two."""


@dataclass(frozen=True)
class Problem:
    rules: Rules
    original: Timeline
    timeline: Timeline
    """The original, with the measurements that `unmeasured` adds."""
    added_register: str | None
    dag: Dag
    step_of: Sequence[Step | None]
    """The step of each node."""
    cones: Sequence[int]


def analyse(original: Timeline, rules: Rules) -> Problem:
    policy = resolved_policy(original, rules.unmeasured)
    timeline, register = with_final_measurements(original) if policy is Unmeasured.MEASURE else (original, None)
    kept = unmeasured_lifetimes(timeline) if policy is Unmeasured.KEEP else ()
    steps = with_barriers(timeline.steps, rules.barriers)
    dag, step_of = dependencies(timeline, steps, rules.commute, kept, rules.widest_block)
    return Problem(rules, original, timeline, register, dag, step_of, cones_of(dag))
