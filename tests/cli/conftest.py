import json

import pytest

from welmax.cli import main


class Shell:
    def __init__(self, capsys):
        self._capsys = capsys

    def run(self, *arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *self._capsys.readouterr()

    def json(self, *arguments):
        status, out, err = self.run(*arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    def error(self, *arguments):
        status, out, err = self.run(*arguments)
        assert (status, out, err.count("\n")) == (2, "", 1), err
        return err


@pytest.fixture
def shell(capsys):
    return Shell(capsys)


@pytest.fixture
def graph(write):
    return write("u v 1.0\nv w 1.0\nx w 1.0\nw y 0\n")
