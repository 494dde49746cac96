"""Light cones: for each qubit, the qubits whose start must precede its end, as the bits of an integer."""

from gidnet_xdsl.reuse.dag import Dag


def cones_of(dag: Dag) -> list[int]:
    """All cones, from one forward sweep that ORs bitsets along the edges.

    A live-in qubit is in every cone, and a live-out one has them all in its own.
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
    live_in = sum(1 << qubit for qubit in dag.live_in)
    return [
        everyone if qubit in dag.live_out else reach[node] | live_in if live_in else reach[node]
        for qubit, node in enumerate(dag.ends)
    ]
