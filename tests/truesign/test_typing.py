import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = Path(__file__).with_name("typed_program.py")


def test_mypy_sees_the_types_and_the_errors_that_a_user_should():
    """It shares its settings, and so its cache, with ``make lint``."""
    pytest.importorskip("mypy")
    command = [sys.executable, "-m", "mypy", PROGRAM]
    run = subprocess.run(command, cwd=PROGRAM.parents[2], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
