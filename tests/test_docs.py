"""The manual's examples run as they are printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gidnet_xdsl import compile_circuit, limits

from support.compiling import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL)


def shell(script):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(["bash", "-eo", "pipefail", "-c", script], env=os.environ | {"PATH": path}).returncode


@pytest.fixture(autouse=True)
def in_a_scratch_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def test_writing_a_pass():
    (source,), (test,), (command,) = (blocks("docs/writing-a-pass.md", each) for each in ("python", "mlir", "sh"))
    Path("fold_hzh.mlir").write_text(test)
    Path("my_opt.py").write_text(source)
    assert shell(command) == 0
    Path("my_opt.py").write_text(source.replace('gate_properties("x")', 'gate_properties("y")'))
    assert shell(command) != 0


def test_the_commands():
    (commands,) = blocks("docs/passes.md", "sh")
    assert shell(commands) == 0
    assert "qubit[1] q;" in Path("out.qasm").read_text()


@pytest.mark.parametrize(
    "code",
    [code for page in ("docs/python.md", "docs/devices.md", "README.md") for code in blocks(page, "python")],
    ids=lambda code: str(len(code)),
)
def test_python(code):
    assert "assert " in code
    exec(code, {})


def test_the_command_for_a_described_device():
    (command,) = blocks("docs/devices.md", "sh")[:1]
    assert shell(command) == 0
    assert '"expected_faults": 0.' in Path("out.json").read_text()


def test_the_dialects_example():
    assert compile_circuit(blocks("docs/dialect.md", "mlir")[0]).qasm.count("reset") == 1


def test_the_limits_are_the_stated_ones():
    page = (ROOT / "docs" / "input.md").read_text("utf-8").replace("1 GiB", f"{1 << 30:,}")
    stated = set(re.findall(r"\d+(?:,\d{3})*", page))
    assert {f"{value:,}" for name, value in vars(limits).items() if name.startswith("MAX_")} <= stated


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]+`", "", page.read_text("utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
