import json
import signal
from types import SimpleNamespace

import pytest

from heurfac.api.compiling import compile_kernels
from heurfac.cli.main import main

# A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart(session):
    """Before several workers start, or each would compile the same kernels."""
    if session.config.getoption("numprocesses", None) and not hasattr(session.config, "workerinput"):
        list(compile_kernels())


def _refuse(constant):
    raise AssertionError(f"{constant} is not strict JSON")


@pytest.fixture
def cli(capfd):
    """Run a command in this process, catching what native code prints too."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        out, err = capfd.readouterr()
        data = json.loads(out, parse_constant=_refuse) if "--json" in words and out else None
        return SimpleNamespace(status=status, out=out, err=err, data=data)

    return run


@pytest.fixture(autouse=True)
def _away_from_the_checkout(tmp_path_factory, monkeypatch):
    """So that child processes use the installed package, and nothing is written into the source."""
    monkeypatch.chdir(tmp_path_factory.mktemp("here"))
