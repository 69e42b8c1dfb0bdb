"""End a job's process when Snakemake's has ended, even if that was killed."""

import os
import signal
import threading
import time
from contextlib import suppress

import psutil

PARENT = "TDVRP_PARENT"  # set by the job's shell, which knows its parent before Python starts


def follow_snakemake() -> None:
    if PARENT in os.environ:
        threading.Thread(target=_watch, args=(int(os.environ.pop(PARENT)),), daemon=True).start()


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    for helper in psutil.Process().children():
        with suppress(psutil.Error):
            helper.kill()
    os.kill(os.getpid(), signal.SIGTERM)
