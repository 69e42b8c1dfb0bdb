"""Taking values out of a certificate, which may be damaged or hostile."""

import json
from pathlib import Path
from typing import Any

from tdvrp.model.errors import InputError

FORMAT, VERSION = "tdvrp-certificate", 1
MAX_BYTES = 20 * 2**20


class Invalid(Exception):
    """The certificate does not prove what it claims. The message says where it fails."""


def load(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            text = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(text) > MAX_BYTES:
        raise Invalid(f"it is larger than the limit of {MAX_BYTES >> 20} MB")
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise Invalid(f"it is not valid JSON: {error}") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise Invalid(f"it is not a certificate: its format is not {FORMAT!r}")
    if data.get("format_version") != VERSION:
        raise Invalid(f"this release reads only format version {VERSION}")
    return data


def field(data: Any, key: str, *kinds: type) -> Any:
    """A value of exactly one of these types, so that true is not taken for 1."""
    if not isinstance(data, dict) or key not in data:
        raise Invalid(f"the key {key!r} is missing")
    if type(data[key]) not in kinds:
        raise Invalid(f"{key!r} has the wrong type")
    return data[key]


def wholes(values: Any, what: str, low: int, high: int, count: int | None = None) -> list[int]:
    if not isinstance(values, list) or count not in (None, len(values)):
        raise Invalid(f"{what} must be a list{'' if count is None else f' of {count} numbers'}")
    if not all(type(value) is int and low <= value <= high for value in values):
        raise Invalid(f"{what} must be whole numbers from {low} to {high}")
    return values


def whole(data: Any, key: str, low: int, high: int) -> int:
    return wholes([field(data, key, int)], key, low, high)[0]
