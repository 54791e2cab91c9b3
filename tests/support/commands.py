import pytest

from truesign.cli import main


def command_runner(capsys):
    """A function that runs a command line, checks its exit status, and returns all that it said."""

    def run(line, status=0):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        said = "".join(capsys.readouterr())
        assert stop.value.code == status, said
        return said

    return run
