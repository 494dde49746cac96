"""Other compilers from PyPI, each in a virtual environment of its own."""

import json
import re
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from subprocess import PIPE
from typing import NamedTuple

from benchmarks.generators import Circuit
from gidnet_xdsl import read_circuit, write_qasm
from gidnet_xdsl.api import new_context
from gidnet_xdsl.passes.relax_barriers import RelaxBarriersPass

_HERE = Path(__file__).parent
REQUIREMENTS = {"qiskit": ["qiskit-qubit-reuse==0.0.2", "qiskit==0.46.3", "numpy<2"], "mqt": ["mqt.core==4.1.1"]}
_CHAIN = Circuit(3, [("h", (0,)), ("cx", (0, 1)), ("cx", (1, 2)), ("h", (0,)), ("h", (1,)), ("h", (2,))])


class Outcome(NamedTuple):
    width: int | None
    seconds: float | None
    status: str = "ok"
    """`ok`, `timeout` (the seconds are then a lower bound) or `failed`."""


class Rival:
    """One process serves many circuits, so that its imports are paid for once. It ends when its input closes."""

    def __init__(self, name: str, python: Path, time_limit: float) -> None:
        self.name, self.time_limit = name, time_limit
        self._command = [str(python), str(_HERE / "rival_worker.py"), name, str(time_limit)]
        self._worker: subprocess.Popen[str] | None = None

    def run(self, text: str, repeats: int) -> Outcome:
        worker = self._worker = self._worker or subprocess.Popen(self._command, stdin=PIPE, stdout=PIPE, text=True)
        assert worker.stdin is not None and worker.stdout is not None
        given = _with_single_qubits(text) if self.name == "mqt" else text
        print(json.dumps([given, repeats]), file=worker.stdin, flush=True)
        if answer := worker.stdout.readline():
            return Outcome(**json.loads(answer))
        worker.communicate()
        self._worker = None
        if worker.returncode == -signal.SIGALRM:
            return Outcome(None, self.time_limit, "timeout")
        return Outcome(None, None, "failed")


def _with_single_qubits(text: str) -> str:
    """MQT reuses only qubits that are declared one by one. It gets barriers as relaxed as we treat them."""
    module = read_circuit(text)
    RelaxBarriersPass().apply(new_context(), module)
    text = write_qasm(module)
    for size, name in re.findall(r"^qubit\[(\d+)\] (\w+);", text, re.MULTILINE):
        text = text.replace(f"qubit[{size}] {name};", " ".join(f"qubit {name}_{k};" for k in range(int(size))))
        text = re.sub(rf"\b{name}\[(\d+)\]", rf"{name}_\1", text)
    return text


def installed(names: Sequence[str], time_limit: float) -> dict[str, Rival]:
    """The rivals that could be installed. The first call takes a minute or two."""
    rivals: dict[str, Rival] = {}
    for name in names:
        requirements, home = REQUIREMENTS[name], _HERE / ".rivals" / name
        python, stamp = home / "bin" / "python", home / "requirements.txt"
        if not stamp.exists() or stamp.read_text().split() != requirements:
            print(f"installing {' '.join(requirements)}", file=sys.stderr)
            subprocess.run([sys.executable, "-m", "venv", "--clear", home], check=True)
            done = subprocess.run([python, "-m", "pip", "install", *requirements], capture_output=True, text=True)
            if done.returncode:
                print(f"{name} is left out, as it did not install: {done.stderr.strip()[-300:]}", file=sys.stderr)
                continue
            stamp.write_text("\n".join(requirements))
        rivals[name] = Rival(name, python, time_limit)
        # A rival that is called in a way it cannot use would look worse than it is.
        if (width := rivals[name].run(_CHAIN.qasm(), 1).width) != 2:
            raise SystemExit(f"error: {name} should take a chain of 3 qubits to 2, but gives {width}")
    return rivals
