"""Short ways to run the compiler."""

import csv
from pathlib import Path

import pytest
from xdsl.passes import PassPipeline
from xdsl.universe import Universe

from gidnet_xdsl import read_circuit, write_qasm
from gidnet_xdsl.api import new_context
from gidnet_xdsl.universe import UNIVERSE

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared" / "circuits"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the folder of third-party circuits is absent")

_PASSES = Universe.get_multiverse().all_passes
PASSES = ["canonicalize", "cse", "dce", "gidnet-reuse{strategy=gidnet}"]
PASSES += sorted(UNIVERSE.all_passes.keys() - {"gidnet-print-analysis"})
"""Every pass of ours that changes the IR, and the stock ones that apply to it."""


def run_passes(text, pipeline):
    """The module after a pipeline, verified after every pass."""
    module = read_circuit(text)
    PassPipeline.parse_spec(_PASSES, pipeline, lambda _, op, __: op.verify()).apply(new_context(), module)
    return module


def compiled(text, pipeline):
    return write_qasm(run_passes(text, pipeline))


def shared_files(folder):
    return sorted((SHARED / folder).glob("*.qasm"))


def shared_rows(folder):
    table = SHARED / folder / "widths.csv"
    return list(csv.DictReader(table.read_text().splitlines())) if table.exists() else []
