"""Each example of docs/stacks.md runs as printed, from circuit to counts."""

import re
import shutil

import pytest

from support.compiling import ROOT

PAGE = (ROOT / "docs" / "stacks.md").read_text("utf-8")
(_, START), *STACKS = re.findall(r"^#+ (.*?)\n.*?^```python\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("code", [pytest.param(code, id=stack) for stack, code in STACKS])
def test_from_circuit_to_counts(code, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    scope = {}
    exec(START + code, scope)
    assert set(scope["counts"]) == {"0" * 8, "1" * 8}
    assert sum(scope["counts"].values()) == 100
