"""No import runs upward, and one part alone knows how long a leg takes."""

import ast
import re
from pathlib import Path

import tdvrp

PACKAGE = Path(tdvrp.__file__).parent
SHARED = "precision machine resumable budget kernel_cache structs indices jit threads workers"
SHARED += " parameters rates"
PARTS = "travel costs routes heuristic master pricing bounding primal search search.steps methods"
LEVELS = [
    "model",
    "verify",
    "io",
    *(f"solver.{name}" for name in f"{SHARED} {PARTS}".split()),
    "solver",
    "experiment",
    "report",
]


def level(module):
    names = [name for name in LEVELS if f"{module}.".startswith(f"tdvrp.{name}.")]
    return LEVELS.index(max(names, key=len)) if names else None


def test_no_import_runs_upward():
    checked = 0
    for path in PACKAGE.rglob("*.py"):
        own = level(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
        for node in ast.walk(ast.parse(path.read_text())):
            for name in node.names if isinstance(node, ast.ImportFrom) else ():
                theirs = level(f"{node.module}.{name.name}")
                if own is not None and theirs is not None:
                    assert theirs <= own, f"{path} imports {node.module}"
                    checked += 1
    assert checked > 500


def test_the_verifier_imports_the_model_alone():
    sources = [path.read_text() for path in (PACKAGE / "verify").glob("*.py")]
    imported = set(
        re.findall(r"^ *(?:from|import) (tdvrp\.\w+|\w+py|numba)", "".join(sources), re.M)
    )
    assert imported == {"tdvrp.model", "tdvrp.verify", "numpy", "numba"}


def test_only_the_rates_read_the_objective():
    for path in (PACKAGE / "solver").glob("*/**/*.py"):
        assert not re.search(r"options\.(objective|vehicle_cost)", path.read_text()), path


def test_only_travel_reads_speeds_and_functions():
    for path in (PACKAGE / "solver").rglob("*.py"):
        if path.parent.name != "travel" and path.name != "jit.py":
            assert not re.search(r"\.(speeds|functions|by_functions)\b", path.read_text()), path
