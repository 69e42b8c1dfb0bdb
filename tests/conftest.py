import os
import signal

import pytest

from tdvrp.cli import main

# Numba is not imported yet. Its kernels then check every index, here and in the tests' processes.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
# A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def write(tmp_path):
    def write(content, name="instance.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def cli(capfd):
    """Run the command in this process, and return its exit code, output and errors."""

    def cli(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capfd.readouterr()

    return cli
