import sys

import pytest

from mixreg.cli import main


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Run the command line in this process. Returns what it printed, or its error."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, fails=False):
        monkeypatch.setattr(sys, "argv", ["mixreg", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capsys.readouterr()
        assert bool(stopped.value.code) == fails, stopped.value.code
        return f"{printed.err}{stopped.value.code}" if fails else printed.out

    return invoke
