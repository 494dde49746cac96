import pytest

from gidnet_xdsl.device.routing.route import Clear, Move, Route, Run, Start, Swap, replay
from gidnet_xdsl.reuse.dag import Dag
from gidnet_xdsl.reuse.plan import BrokenPlan

# Qubit 0 has a gate, meets qubit 1 and ends. Then qubit 1 meets qubit 2.
DAG = Dag(
    [[], [], [], [0], [3, 1], [4], [4, 2], [6], [6]],
    [(), (), (), (0,), (0, 1), (), (1, 2), (), ()],
    [0] * 9,
    [0, 1, 2],
    [5, 7, 8],
)
FIRST = [*map(Run, range(4)), Start(0, 0), Start(1, 1), Run(4), Run(5)]
LAST = [*map(Run, range(6, 9))]


def qubits_of_gates(*events):
    return [qubits for _, qubits in replay(Route(events, 0), DAG) if qubits]


@pytest.mark.parametrize(
    ("between", "qubits"),
    [
        ([Clear(0), Start(2, 0)], (1, 0)),
        ([Move(1, 2), Start(2, 1)], (2, 1)),
        ([Swap(1, 0), Clear(1), Start(2, 1)], (0, 1)),
    ],
)
def test_gates_follow_their_qubits(between, qubits):
    assert qubits_of_gates(*FIRST, *between, *LAST) == [(0,), (0, 1), qubits]


@pytest.mark.parametrize(
    ("events", "fault"),
    [
        ([*FIRST, Start(2, 0), *LAST], "starts on a physical qubit that is not in"),
        ([*FIRST, Swap(1, 0), Start(2, 1), *LAST], "starts on a physical qubit that is not in"),
        ([*FIRST, Clear(1), Start(2, 2), *LAST], "a live qubit is reset"),
        ([*FIRST, Move(1, 0), Start(2, 1), *LAST], "moves to a physical qubit that is not in"),
        ([*FIRST, *LAST], "a qubit that is not there"),
        ([*FIRST, Start(2, 2), *LAST[::-1]], "out of order"),
        ([*FIRST, Start(2, 2)], "not every op runs"),
    ],
)
def test_a_broken_route_is_caught(events, fault):
    with pytest.raises(BrokenPlan, match=fault):
        qubits_of_gates(*events)
