"""The one exception that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, option or config that cannot be used. The message names the place and the cause."""


def suggestion(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A hint to append to a message about a misspelt word, or nothing."""
    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_lower, n=1, cutoff=cutoff)
    return f" (did you mean {by_lower[close[0]]!r}?)" if close else ""
