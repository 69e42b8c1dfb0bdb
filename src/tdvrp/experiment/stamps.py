"""Digests of the package's code, since Snakemake does not see edits to it."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]


def file_digest(*paths: Path) -> str:
    return digest(*(path.read_bytes() for path in paths))


def _of(*folders: str) -> str:
    files = sorted(path for folder in folders for path in (PACKAGE / folder).rglob("*.*"))
    wanted = (".py", ".csv", ".html", ".css", ".js")
    return digest(*(path.read_bytes() for path in files if path.suffix in wanted))


@cache
def solver() -> str:
    """Changes with any code that a result depends on."""
    return _of("model", "io", "solver")


@cache
def verifier() -> str:
    return _of("model", "io", "verify")


@cache
def reporting() -> str:
    return _of("experiment", "report")
