"""The CPU time of `gidnet-opt --output-dir` on forty small files, over that on one."""

import tempfile
from pathlib import Path
from statistics import median

from benchmarks import generators
from benchmarks.timing import timed_command

_FILES = 40
_REPEATS = 5


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"qaoa_{seed}.qasm") for seed in range(_FILES)]
        for seed, path in enumerate(paths):
            path.write_text(generators.qaoa(8 + 2 * (seed % 5), 1, seed).qasm(), "utf-8")

        def seconds(inputs: list[Path]) -> float:
            return timed_command("gidnet-opt", "--gidnet-reuse", *inputs, "--output-dir", Path(folder, "out")).seconds

        one, many = map(median, zip(*((seconds([path]), seconds(paths)) for path in paths[:_REPEATS])))
    print(f"{_FILES} files of QAOA on 8 to 16 qubits: {many:.2f} s. One: {one:.2f} s. Ratio: {many / one:.1f}")


if __name__ == "__main__":
    main()
