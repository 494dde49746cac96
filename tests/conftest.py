import io
import sys
from typing import NamedTuple

import pytest

from gidnet_xdsl.tools.gidnet_opt import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def gidnet_opt(capsys, monkeypatch):
    """Runs the command in this process."""

    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        status = main([str(argument) for argument in arguments])
        return Run(status, *capsys.readouterr())

    return run
