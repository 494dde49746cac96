"""Runs in a rival's own environment as `rival_worker.py NAME SECONDS`, and answers each `[circuit, repeats]` line."""

import gc
import json
import re
import signal
import sys
import time
from collections.abc import Callable
from importlib import import_module
from statistics import median
from typing import Any

Steps = tuple[Callable[[], Any], Callable[[Any], Any], Callable[[Any], int]]
"""Prepare the input, run the pass, and read the width."""


def qiskit_steps(text: str) -> Steps:
    circuit = import_module("qiskit").QuantumCircuit.from_qasm_str(text)
    to_dag = import_module("qiskit.converters").circuit_to_dag
    reuse = import_module("qiskit_qubit_reuse.qubit_reuse").QubitReuse(target=None)
    return lambda: to_dag(circuit), reuse.run, lambda dag: dag.num_qubits()


def returning_outcomes(ir: str) -> str:
    """MQT reuses no qubit whose outcome is stored in a register, so the outcomes are returned as values instead."""
    bits = re.findall(r"cbit\.store (%[\w#]+),", ir)
    plain = re.sub(r".*cbit\.(store|alloc).*\n", "", ir)
    types = ", ".join(["i1"] * len(bits))
    plain = re.sub(r"@main\(\) -> .*? attributes", f"@main() -> ({types}) attributes", plain)
    plain = re.sub(r"return .*", f"return {', '.join(bits)} : {types}", plain)
    # A circuit that reads its registers, or measures in a branch, needs them as they are.
    return plain if bits and "cbit." not in plain and "qco.if" not in plain else ir


def mqt_steps(text: str) -> Steps:
    mlir = import_module("mqt.core.mlir")
    ir = returning_outcomes(mlir.QCProgram.from_openqasm_str(text).to_qco().ir)

    def run(qco: Any) -> Any:
        qco.run_qubit_reuse_pipeline()
        return qco

    return lambda: mlir.QCOProgram.from_mlir_str(ir), run, lambda qco: qco.inspect().num_qubits


def measured(steps: Steps, repeats: int, limit: float) -> dict[str, float]:
    prepare, run, width = steps
    seconds: list[float] = []
    while True:
        given = prepare()
        gc.collect()
        # The alarm ends the process even inside native code. One on CPU time would make that clock coarse.
        signal.setitimer(signal.ITIMER_REAL, limit)
        start = time.process_time()
        result = run(given)
        seconds.append(time.process_time() - start)
        signal.setitimer(signal.ITIMER_REAL, 0)
        # A slow circuit is not repeated.
        if len(seconds) == repeats or sum(seconds) > limit / 10:
            return {"width": width(result), "seconds": median(seconds)}


def main() -> None:
    steps_for, limit = {"qiskit": qiskit_steps, "mqt": mqt_steps}[sys.argv[1]], float(sys.argv[2])
    for line in sys.stdin:
        text, repeats = json.loads(line)
        print(json.dumps(measured(steps_for(text), repeats, limit)), flush=True)


if __name__ == "__main__":
    main()
