"""Text files as people save them, and writes that are never seen half done."""

import codecs
import gzip
import json
import logging
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tdvrp.model.errors import InputError
from tdvrp.model.limits import MAX_FILE_BYTES

log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_TIDIED = {"\r": "\n", "\xa0": " "} | dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", "")
_BLOCK = 2**20


@contextmanager
def at(path: Path | str, line: int | None = None, beside: Path | None = None) -> Iterator[None]:
    """Put a place in front of any InputError raised inside that does not name the file yet.

    Nor is one changed that names the file read `beside` it.
    """
    try:
        yield
    except InputError as error:
        other = str(beside).partition("#")[0] if beside else None
        if str(error).startswith((f"{path}:", f"{path},")) or (
            other and str(error).startswith(other)
        ):
            raise
        raise InputError(f"{path}{f', line {line}' if line else ''}: {error}") from None


def read_blocks(path: Path, limit: int) -> Iterator[bytes]:
    """The file's bytes, unpacked if it is a gzip. Nothing is read past `limit`."""
    too_large = f"larger than the limit of {limit >> 20:,} MB"
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > limit:
                raise InputError(f"{path}: {too_large}")
            packed = file.peek(2).startswith(b"\x1f\x8b")
            stream = gzip.GzipFile(fileobj=file) if packed else file
            while block := stream.read(_BLOCK):
                if (limit := limit - len(block)) < 0:
                    raise InputError(f"{path}: {too_large}{' when unpacked' if packed else ''}")
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: damaged gzip file: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """The file's text with plain line ends, whatever its encoding."""
    return as_text(b"".join(read_blocks(path, limit)), path)


def as_text(data: bytes, path: Path) -> str:
    with at(path):
        text = _decode(data, path)
    text = re.sub("\r+\n", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
    for odd, usual in _TIDIED.items():
        text = text.replace(odd, usual)
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return text


def _decode(data: bytes, path: Path) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(
            "this is an archive, or a workbook that is old or locked, and not text; unpack it, or "
            "save it as CSV or (for stops and travel times) as .xlsx"
        )
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:_BLOCK]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if encoding is None and max(even, odd) > len(start) // 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"damaged {encoding} text at byte {error.start}") from None
        encoding = "cp949" if _is_korean(data) else "cp1252"
        text = data.decode(encoding, errors="replace")
        log.warning("%s: not UTF-8, so names in it were read as %s", path, encoding)
    if "\0" in text:
        raise InputError("this is not a text file")
    return text


def _is_korean(data: bytes) -> bool:
    """Western text can pass as cp949 too, but then gives rare syllables, not everyday ones."""
    try:
        syllables = re.findall("[가-힣]", data.decode("cp949"))
    except UnicodeDecodeError:
        return False
    return 2 * sum(len(letter.encode("euc_kr")) == 2 for letter in syllables) > len(syllables)


def is_json(text: str) -> bool:
    return bool(re.match(r"\s*{", text))


def parse_json(text: str, path: Path) -> dict[str, Any]:
    if not isinstance(data := json_value(text, path), dict):
        raise InputError(f"{path}: expected a JSON object")
    return data


def json_value(text: str, path: Path) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f"{path}: the key {key!r} is repeated")
            found[key] = value
        return found

    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{path}: a number in it has thousands of digits") from None
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply") from None


def write_atomically(path: Path, content: str | bytes | Iterable[str | bytes]) -> None:
    """Readers see the old file or the new one, even if the writer is killed."""
    parts = [content] if isinstance(content, str | bytes) else content
    data = (part.encode() if isinstance(part, str) else part for part in parts)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(b"".join(data))
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.writelines(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def spreadsheet_text(value: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def for_spreadsheets(text: str) -> str:
    """Without a byte-order mark, Excel reads UTF-8 as the local code page."""
    return text if text.isascii() else "\ufeff" + text


def file_identity(path: Path) -> object:
    """The same for every name of a file, also where the file system ignores letter case."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino
