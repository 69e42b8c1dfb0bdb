"""A few lines on the terminal in place of Snakemake's fifteen a job. Its log file has them all.

Snakemake's own `--quiet rules` would hide failures too.
"""

import logging
import time
from collections.abc import Callable

ROUTINE_EVENTS = ("workflow_started", "resources_info", "job_started", "progress")
ROUTINE_LINES = (
    "Assuming unrestricted shared filesystem",
    "Building DAG of jobs",
    "Using shell",
    "Conda environments: ignored",
    "Activating conda environment",
    "Select jobs to execute",
    "Touching output file",
    "Elapsed time",
)
LINES = 5  # of progress in a short run
SECONDS = 60  # after which a finished solve gets a line in any case


class Console(logging.Filter):
    """Drops what is known to be routine, so that anything unforeseen still shows."""

    def __init__(self, handler: logging.Handler, closing: Callable[[], str]) -> None:
        super().__init__()
        self._handler = handler
        self._closing = closing
        self._solving: set[int] = set()
        self._due = self._done = 0
        self._began = self._last_line = time.monotonic()
        self._failed = self._stopping = False

    def filter(self, record: logging.LogRecord) -> bool:
        event, text = str(getattr(record, "event", "")), str(record.msg)
        if record.levelno >= logging.WARNING:
            self._failed |= record.levelno >= logging.ERROR
            # After Ctrl-C each running job "fails", which is no news.
            return not (self._stopping and (event == "job_error" or "CalledProcessError" in text))
        if event == "run_info":
            self._due = getattr(record, "stats", {}).get("solve", 0)
            if self._due:
                self.say(f"Solves to run: {self._due}")
        elif event == "job_info":
            if getattr(record, "rule_name", "") == "solve":
                self._solving.add(getattr(record, "jobid", -1))
        elif event == "job_finished":
            if getattr(record, "job_id", None) in self._solving:
                self._count_solve()
        elif text.startswith("Nothing to be done"):  # Snakemake then calls no hook
            self.say(f"Nothing to be done.\n{self._closing()}".strip())
        elif text.startswith("Complete log"):
            return self._failed
        else:
            self._stopping |= text.startswith("Terminating processes on user request")
            return event not in ROUTINE_EVENTS and not text.startswith(ROUTINE_LINES)
        return False

    def say(self, text: str) -> None:
        self._handler.emit(logging.makeLogRecord({"msg": text}))

    def _count_solve(self) -> None:
        self._done += 1
        now, due = time.monotonic(), max(self._due, self._done)
        step = self._done * LINES // due > (self._done - 1) * LINES // due
        if step or now - self._last_line > SECONDS:
            self._last_line = now
            self.say(f"Solved {self._done} of {due} after {now - self._began:.0f} s")
