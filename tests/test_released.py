"""What has been released keeps working from where it was. Entries are only ever added here."""

import inspect
import json
from dataclasses import asdict
from importlib import import_module
from importlib.metadata import distribution

import pytest

from gidnet_xdsl.universe import UNIVERSE

from support.compiling import ROOT

NAMES = {
    "gidnet_xdsl": "GidnetError GidnetFullPass GidnetReusePass Report Result candidate_graph compile_circuit "
    "plot_reuse plot_width_against_depth read_circuit write_qasm Verdict verify write_circuit",
    "gidnet_xdsl.interop": "GidnetReuse from_qiskit reuse_qubits to_qiskit plot_faults_against_width transpile",
    "gidnet_xdsl.interop.pennylane": "reuse_qubits",
    "gidnet_xdsl.dialects.qcirc": "QCIRC AllocOp BarrierOp CregOp CregType DeallocOp DefineOp DelayOp GateOp "
    "GlobalPhaseOp LoadIntOp LoadOp MeasureOp QubitType ResetOp StoreOp YieldOp gate_properties",
    "gidnet_xdsl.passes.gidnet_reuse": "GidnetReusePass",
    "gidnet_xdsl.passes.gidnet_full": "GidnetFullPass",
}
ARGUMENTS = {
    "gidnet_xdsl.candidate_graph": "result",
    "gidnet_xdsl.compile_circuit": "circuit full options",
    "gidnet_xdsl.plot_reuse": "result",
    "gidnet_xdsl.plot_width_against_depth": "circuit widths full options",
    "gidnet_xdsl.read_circuit": "circuit",
    "gidnet_xdsl.write_qasm": "module",
    "gidnet_xdsl.verify": "before after unmeasured effort",
    "gidnet_xdsl.interop.transpile": "circuits backend full seed options",
    "gidnet_xdsl.interop.plot_faults_against_width": "circuit backend widths full options",
    "gidnet_xdsl.interop.from_qiskit": "circuit",
    "gidnet_xdsl.interop.reuse_qubits": "circuit full options",
    "gidnet_xdsl.interop.to_qiskit": "module",
    "gidnet_xdsl.dialects.qcirc.gate_properties": "name defined modifiers",
}
REUSE_OPTIONS = {
    "strategy": "auto",
    "commute": True,
    "iterations": None,
    "seed": 0,
    "effort": 1,
    "time_limit": 60,
    "max_width": None,
    "barriers": "relax",
    "unmeasured": "auto",
    "device": None,
}
PASSES = {
    "gidnet-full": REUSE_OPTIONS | {"branches": "any"},
    "gidnet-print-analysis": {"commute": False, "barriers": "relax"},
    "gidnet-reuse": REUSE_OPTIONS,
    "qcirc-conditional-reset": {},
    "qcirc-elide-swaps": {},
    "qcirc-flatten": {},
    "qcirc-inline-gates": {},
    "qcirc-lift-measurements": {},
    "qcirc-relax-barriers": {"barriers": "relax"},
    "qcirc-remove-dead-gates": {},
    "qcirc-split-lifetimes": {},
}
ENTRY_POINTS = [
    ("console_scripts", "gidnet-opt"),
    ("console_scripts", "gidnet-verify"),
    ("xdsl.universe", "gidnet_xdsl"),
    ("qiskit.transpiler.init", "gidnet"),
]
STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize("home", NAMES)
def test_names(home):
    module = import_module(home)
    assert set(NAMES[home].split()) <= set(module.__all__)
    assert all(getattr(module, name) is not None for name in module.__all__)


@pytest.mark.parametrize("path", ARGUMENTS)
def test_arguments(path):
    home, _, name = path.rpartition(".")
    released = ARGUMENTS[path].split()
    parameters = inspect.signature(getattr(import_module(home), name)).parameters
    assert [each for each in parameters if each in released] == released
    assert all(each.default is not each.empty for each in parameters.values() if each.name not in released)


@pytest.mark.parametrize("name", PASSES)
def test_passes_with_their_options_in_order(name, gidnet_opt):
    released = PASSES[name]
    assert list(asdict(UNIVERSE.all_passes[name]()()).items())[: len(released)] == list(released.items())
    assert gidnet_opt(f"--{name}", ROOT / "examples" / "ghz.qasm").status == 0


@pytest.mark.parametrize(("group", "name"), ENTRY_POINTS)
def test_entry_points(group, name):
    (entry,) = distribution("gidnet-xdsl").entry_points.select(group=group, name=name)
    assert entry.load() is not None


def test_formats():
    assert {"qasm", "qasm2", "qasm3"} <= UNIVERSE.all_frontends.keys()
    assert {"qasm3", "qasm2", "quantinuum", "braket", "qir"} <= UNIVERSE.all_targets.keys()


def test_stored_ir_of_format_1_opens_whole(gidnet_opt):
    path = STORED / "format1.mlir"
    assert gidnet_opt(path).out == path.read_text("utf-8")


def test_reports_keep_every_field_of_format_1(gidnet_opt, tmp_path):
    report, plot = tmp_path / "report.json", tmp_path / "plot.svg"
    gidnet_opt("--gidnet-reuse", ROOT / "examples" / "ghz.qasm", "--report", report, "--plot", plot)
    assert json.loads(report.read_text()) == json.loads((STORED / "format1.json").read_text())
    assert plot.exists()
