"""Copy the workflow and its config into a new folder."""

from pathlib import Path

from tdvrp.io.files import write_atomically
from tdvrp.model.errors import InputError

PARTS = ("Snakefile", "environment.yml", "config", "profiles", "workflow")


def lay_out(directory: Path) -> None:
    package = Path(__file__).parents[1]
    # A wheel carries the repository's copy inside the package. An editable install is beside it.
    root = package / "template" if (package / "template").is_dir() else package.parents[1]
    sources = [path for part in PARTS for path in (root / part, *(root / part).rglob("*"))]
    files = {
        directory / path.relative_to(root): path.read_bytes()
        for path in sources
        if path.is_file() and "__pycache__" not in path.parts
    }
    for path, content in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path} exists and differs, so nothing was written")
    for path, content in files.items():
        write_atomically(path, content)
