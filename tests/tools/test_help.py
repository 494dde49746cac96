import re
from dataclasses import fields

import pytest

from gidnet_xdsl.universe import UNIVERSE

from support.compiling import ROOT

GHZ = ROOT / "examples" / "ghz.qasm"


@pytest.fixture
def stopped(gidnet_opt, capsys):
    """The status and text of a command that ends while it reads its arguments."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            gidnet_opt(*arguments)
        return stop.value.code, "".join(capsys.readouterr())

    return run


def test_help_fits_a_terminal_and_has_every_pass_option_and_target_of_ours(stopped):
    status, text = stopped("--help")
    assert status == 0
    assert len(text.splitlines()) <= 80 >= max(map(len, text.splitlines()))
    for name in UNIVERSE.all_passes:
        assert re.search(rf"^  --{name}  +\w", text, re.MULTILINE), name
    for option in fields(UNIVERSE.all_passes["gidnet-full"]()):
        assert f" {option.name.replace('_', '-')}=" in text
    assert all(target in text for target in UNIVERSE.all_targets)
    assert "riscv" not in text


def test_help_all_adds_what_xdsl_has(stopped):
    (_, short), (status, text) = stopped("-h"), stopped("--help-all")
    assert status == 0
    assert text.startswith(short)
    assert all(word in text for word in ("canonicalize", "wgsl", "--split-input-file"))


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["--gidnet-resue", GHZ], "did you mean --gidnet-reuse?"),
        (["--gidnet_full=seed=3", GHZ], "did you mean --gidnet-full?"),
        ([GHZ, "-gidnet-reuse"], "did you mean --gidnet-reuse?"),
        (["--inline-gates", GHZ], "did you mean --qcirc-inline-gates?"),
        (["--canonicalise", GHZ], "did you mean --canonicalize?"),
        (["--reprot", "r.json", GHZ], "did you mean --report?"),
        (["--outptu-dir", "out", GHZ], "did you mean --output-dir?"),
        (["--zzzzzz", GHZ], "--help lists the flags"),
        (["--gidnet-reuse", "--max-width=3", GHZ], 'as in --gidnet-reuse="max-width=3"'),
        (["--gidnet-reuse", "max-width=3", GHZ], "after '=', as in --gidnet-reuse=\"max-width=3\""),
        ([GHZ, "--cse", "--gidnet-full", "seed=1 effort=0"], 'as in --gidnet-full="seed=1 effort=0"'),
        ([GHZ, GHZ], "several input files need --output-dir"),
    ],
)
def test_a_wrong_argument_gets_advice(arguments, advice, stopped):
    status, text = stopped(*arguments)
    assert (status, len(text.splitlines())) == (2, 2)
    assert text.rstrip().endswith(advice)


@pytest.mark.parametrize(("name", "before"), [("n=8.qasm", []), ("-odd.qasm", ["--"])])
def test_a_file_may_look_like_an_option(name, before, gidnet_opt, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(GHZ.read_text())
    assert gidnet_opt("--gidnet-reuse", *before, name) == gidnet_opt("--gidnet-reuse", GHZ)


@pytest.mark.parametrize("flag", ["--o", "--out", "--output", "--output-f"])
def test_released_abbreviations_stay_unambiguous(flag, gidnet_opt, stopped, tmp_path):
    assert gidnet_opt(GHZ, flag, tmp_path / "out.qasm", "--rep", tmp_path / "r.json", "--check").status == 0
    assert (tmp_path / "out.qasm").exists()
    assert stopped("--hel") == stopped("--help")
