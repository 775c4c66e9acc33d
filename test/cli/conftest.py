from typing import NamedTuple

import pytest

from xstar_ros.cli.main import main


class Result(NamedTuple):
    code: int
    out: str
    err: str

    def failure(self, code):
        """The one line that a failed command printed."""
        assert self.code == code, self
        [line] = self.err.splitlines()
        assert line.startswith("xstar: ")
        assert not self.out
        return line


@pytest.fixture
def xstar(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = main(list(map(str, arguments)))
        return Result(code, *capsys.readouterr())

    return run
