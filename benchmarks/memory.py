"""The peak memory of a process, in megabytes."""

import os
import resource
import subprocess
import sys

UNITS_IN_A_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


def own_peak() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // UNITS_IN_A_MEGABYTE


def wait_for_peak(child: subprocess.Popen) -> float:
    """Wait for the child to end, and set its return code."""
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    return usage.ru_maxrss / UNITS_IN_A_MEGABYTE
