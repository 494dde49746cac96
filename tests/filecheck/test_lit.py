"""Runs the FileCheck tests under pytest, so that one command runs everything."""

import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.mark.parametrize("folder", sorted(path.name for path in HERE.glob("[a-z]*") if path.is_dir()))
def test_filecheck(folder):
    command = [sys.executable, "-c", "import lit.main; lit.main.main()", "-v", "-j1", str(HERE / folder)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
