"""Cones: for each qubit, the qubits whose start must precede its end, as the bits of an integer."""

from gidnet_xdsl.reuse.dag import Dag


def cones_of(dag: Dag) -> list[int]:
    """All cones, from one forward sweep that ORs bitsets along the edges.

    A qubit that enters from outside is in every cone, and one that stays alive has them all in its own.
    """
    readers = list(map(len, dag.successors))
    for node in dag.ends:
        readers[node] += 1
    started = {node: qubit for qubit, node in enumerate(dag.starts)}
    reach = [0] * len(readers)
    for node, predecessors in enumerate(dag.predecessors):
        if not predecessors:
            reach[node] = 1 << started[node] if node in started else 0
            continue
        union = 0
        for earlier in predecessors:
            union = union | reach[earlier] if union else reach[earlier]
            readers[earlier] -= 1
            if not readers[earlier]:
                reach[earlier] = 0  # Only the frontier stays in memory.
        reach[node] = union
    everyone = (1 << dag.qubit_count) - 1
    entering = sum(1 << qubit for qubit in dag.entering)
    return [
        everyone if qubit in dag.staying else reach[node] | entering if entering else reach[node]
        for qubit, node in enumerate(dag.ends)
    ]
