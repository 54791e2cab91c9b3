import shlex

import pytest

from truesign.cli import main


@pytest.fixture
def truesign(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, and gives all that it said."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        said = "".join(capsys.readouterr())
        assert stop.value.code == status, said
        return said

    return run
