"""The manual's examples run as they are printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import pictures
from gidnet_xdsl import compile_circuit, limits

from support.compiling import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUN_ELSEWHERE = ("pennylane", "stacks", "verifying", "writing-a-pass")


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
    commands, for_a_device, many_files = blocks("docs/command.md", "sh")
    assert shell(commands) == 0
    assert "qubit[1] q;" in Path("out.qasm").read_text()
    assert shell(for_a_device) == 0
    assert "measure $" in Path("device.qasm").read_text()
    assert shell(f"{many_files.strip()} > table") == 0
    assert [Path("table").read_text()] == blocks("docs/command.md", "text")


def test_the_tutorials_commands():
    (commands,) = blocks("docs/tutorial.md", "sh")
    assert shell(commands) == 0
    assert "qubit[2] q;" in Path("narrow.qasm").read_text()


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page.stem not in RUN_ELSEWHERE and blocks(page, "python")],
    ids=lambda page: page.name,
)
def test_python(page):
    code = "\n".join(blocks(page, "python"))
    assert "assert " in code
    assert "QiskitRuntimeService" not in code, "an example must need no account"
    exec(code, {})


def test_the_command_for_a_described_device():
    (command,) = blocks("docs/devices.md", "sh")[:1]
    assert shell(command) == 0
    assert '"expected_faults": 0.' in Path("out.json").read_text()


def test_the_dialects_example():
    assert compile_circuit(blocks("docs/dialect.md", "mlir")[0]).qasm.count("reset") == 1


def test_the_limits_are_the_stated_ones():
    pages = "".join(page.read_text("utf-8") for page in PAGES if page.stem in ("input", "qir"))
    stated = set(re.findall(r"\d+(?:,\d{3})*", pages.replace("1 GiB", f"{1 << 30:,}")))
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


def test_the_readmes_picture_is_redrawn_as_its_caption_says(monkeypatch, gidnet_opt):
    monkeypatch.setattr(sys, "argv", ["pictures", "--only", "reuse", "--out", "images"])
    pictures.main()
    assert gidnet_opt("--gidnet-reuse", "examples/qaoa.qasm", "--plot", "reuse.png").status == 0
    assert Path("images/reuse.png").read_bytes() == Path("reuse.png").read_bytes()
