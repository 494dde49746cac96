"""A damaged program compiles or gets an error with its place, within a cap on time and memory."""

import logging
import multiprocessing
import os
import signal
import traceback
from pathlib import Path
from random import Random

import pytest
from frontends.mutation import mutated, mutated_bytes

from gidnet_xdsl import GidnetError, read_circuit, write_circuit, write_qasm
from gidnet_xdsl.api import new_context, reuse_pass
from gidnet_xdsl.backends.qir import bitcode
from gidnet_xdsl.dialects.qcirc.records import RECORDS
from gidnet_xdsl.frontends.loading import format_of, load, located_errors
from gidnet_xdsl.frontends.source import Source

from support.compiling import ROOT
from support.qir import from_pytket
from support.qir_programs import pytket_circuit, qsharp_program

resource = pytest.importorskip("resource")

MUTANTS = 600 if os.environ.get("GIDNET_LONG") else 15
CPU_SECONDS = 10
EXTRA_BYTES = 1 << 30
FILES = [
    *sorted(path for path in (ROOT / "examples").iterdir() if path.suffix in (".qasm", ".mlir")),
    *sorted((Path(__file__).parent / "openqasm" / "samples").iterdir()),
    Path(__file__).parent / "qir" / "everything.ll",
    ROOT / "tests" / "stored" / "format1.mlir",
]
SAMPLES = {path.name: path.read_text for path in FILES} | {
    "dynamic.mlir": lambda: str(read_circuit(SAMPLES["dynamic.qasm3"]())),
    "everything.bc": lambda: bitcode(SAMPLES["everything.ll"]()),
    "records.mlir": lambda: str(read_circuit(SAMPLES["qsharp.ll"]())),
    "qsharp.ll": lambda: qsharp_program(Random(3), "Adaptive_RIF"),
    "qsharp.bc": lambda: bitcode(qsharp_program(Random(1), "Adaptive")),
    "pytket.ll": lambda: from_pytket(pytket_circuit(Random(1), is_adaptive=True), "PYTKET"),
}


class OutOfTime(BaseException):
    """No Exception, so that the compiler cannot take it for an error in the input."""


def out_of_time(*_):
    raise OutOfTime


def outcome(text, name, full):
    is_bitcode = isinstance(text, bytes)
    source = Source.from_bytes(text, name) if is_bitcode else Source.from_text(text, name)
    try:
        loaded = load(source, format_of(source), new_context())
        with located_errors(loaded):
            reuse_pass(full, {}).run(loaded.module)
            loaded.module.verify()
            assert write_qasm(loaded.module).startswith("OPENQASM 3.0;")
            if any(RECORDS in op.attributes for op in loaded.module.ops):
                assert bitcode(write_circuit(loaded.module, "qir"))
    except GidnetError as error:
        assert error.place is not None and (is_bitcode or 1 <= error.place.line <= text.count("\n") + 1)
        assert not isinstance(error.__cause__, MemoryError)
        return "refused"
    return "compiled"


def try_mutants(text, name, pipe):
    """Runs in a process of its own, which alone is capped."""
    logging.disable()
    outcomes = []
    status = Path("/proc/self/statm")
    if status.exists():
        cap = int(status.read_text().split()[0]) * resource.getpagesize() + EXTRA_BYTES
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    signal.signal(signal.SIGPROF, out_of_time)
    for seed in range(MUTANTS):
        mutant = (mutated_bytes if isinstance(text, bytes) else mutated)(text, Random(seed))
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
        try:
            outcomes.append(outcome(mutant, name, full=seed % 2 == 1))
        except (Exception, OutOfTime):
            outcomes.append(f"seed {seed}:\n{mutant}\n{traceback.format_exc(-6)}")
    signal.setitimer(signal.ITIMER_PROF, 0)
    pipe.send(outcomes)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_mutants_compile_or_are_refused_with_a_place(name):
    text = SAMPLES[name]()
    assert outcome(text, name, full=True) == "compiled"
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=try_mutants, args=(text, name, sender))
    process.start()
    sender.close()
    outcomes = receiver.recv()
    process.join()
    faults = [each for each in outcomes if each not in ("compiled", "refused")]
    assert not faults, f"{len(faults)} faults, such as " + "\n".join(faults[:3])
    assert "refused" in outcomes
