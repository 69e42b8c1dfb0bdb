"""Find out before the work, not after it, that a file cannot be written or must not be."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tdvrp.io.cells import workbooks
from tdvrp.io.files import file_identity
from tdvrp.io.instances.reading import files_of
from tdvrp.io.instances.travel_tables.sources import Source
from tdvrp.io.plans.recorded import FILES
from tdvrp.model.errors import InputError


def input_files(source: str, tables: Sequence[Source], flags: Mapping[str, Any]) -> dict[Path, str]:
    """Each with what it holds."""
    files = {workbooks.split(flags[key])[0]: f"the {key}" for key in FILES if flags.get(key)}
    files |= dict.fromkeys(flags.get("configs", ()), "the config")
    files |= {table.file: "the travel times" for table in tables}
    return files | dict.fromkeys(files_of(source), "the instance")


def require_writable(outputs: Mapping[str, Path | None], inputs: Mapping[Path, str]) -> None:
    """`outputs` go by what the user calls them, such as a flag."""
    taken = {file_identity(path): what for path, what in inputs.items()}
    for name, path in outputs.items():
        if path is None:
            continue
        if (file := file_identity(path)) in taken:
            raise InputError(f"{path}: {name} would overwrite {taken[file]}")
        taken[file] = f"the file of {name}"
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not (path.exists() or (folder.is_dir() and os.access(folder, os.W_OK))):
            raise InputError(f"{path}: cannot be written: {folder} is not a writable folder")
