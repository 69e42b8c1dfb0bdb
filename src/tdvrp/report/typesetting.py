"""LaTeX tables that fit A4 with margins of 2 cm, and need no package but booktabs.

Sizes are estimated here, in points and from above, for the 9-point type that the tables set.
"""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

PAGE_WIDTH, PAGE_HEIGHT = 480, 660  # of 483 and 731, which leaves room for a caption
LINE, GAP = 11, 7
NAME_WIDTH = 75  # a longer name is wrapped

_SPECIAL = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row these two would be read as part of the line break before it.
    "[": "{[}",
    "*": "{*}",
}
_WIDTHS = (("[ .,:;!|'()ijltf]", 3.6), (r"[0-9/$]", 4.7), ("[mwMW]", 9.6), ("[a-z]", 5.2))


class Cell(NamedTuple):
    latex: str
    width: float
    lines: int = 1


class Column(NamedTuple):
    """`headings` run from the top down. Neighbours that begin alike share those headings."""

    headings: tuple[Cell, ...]
    cells: list[Cell]
    align: str = "r"


EMPTY = Cell("", 0)


def escape(text: str) -> str:
    """pdfLaTeX stops at letters it has no font for, so it is given their code points instead."""

    def guarded(match: re.Match[str]) -> str:
        codes = " ".join(f"U+{ord(letter):04X}" for letter in match[0])
        return rf"\ifdefined\Umathchar {match[0]}\else({codes})\fi{{}}"

    return re.sub(r"[^\x00-\x7f]+", guarded, "".join(_SPECIAL.get(mark, mark) for mark in text))


def text(words: str, heading: bool = False, room: float = NAME_WIDTH) -> Cell:
    if (width := _width(words)) <= room:
        return Cell(escape(words), width)
    broken = " ".join(
        escape(word) if _width(word) <= room else r"\allowbreak{}".join(map(escape, word))
        for word in words.split()
    )
    anchor, shape = ("b", r"\centering") if heading else ("t", r"\raggedright")
    box = rf"\parbox[{anchor}]{{{room}pt}}{{{shape}\strut {broken}\strut}}"
    return Cell(box, room, math.ceil(1.5 * width / room))


def number(value: float, digits: int = 2) -> Cell:
    if math.isnan(value):
        return Cell("--", _width("0"))
    figures = f"{value:.{digits}f}"
    return Cell(f"${figures}$", _width(figures))


def fits(columns: Sequence[Column]) -> bool:
    return _span_width(columns, 0) - GAP <= PAGE_WIDTH


def document(blocks: Sequence[Sequence[Column]], rows_together: int, note: str = "") -> str:
    """A tabular for each block of columns, or several where it is taller than a page."""
    parts = [part for block in blocks for part in _tabulars(block, rows_together)]
    body = "\n\\par\\bigskip\\noindent\n".join(parts)
    if note:
        body += f"\n\\par\\smallskip\\noindent{{\\raggedright {escape(note)}\\par}}"
    setup = rf"\fontsize{{9}}{{{LINE}}}\selectfont\setlength{{\tabcolsep}}{{{GAP / 2}pt}}"
    return f"\\begingroup{setup}\\noindent\n{body}%\n\\endgroup\n"


def _width(words: str) -> float:
    def of(letter: str) -> float:
        other = 8.0 if letter.isascii() else 45.0  # as a code point
        return next((width for kind, width in _WIDTHS if re.match(kind, letter)), other)

    return sum(map(of, words))


def _spans(columns: Sequence[Column], level: int) -> list[list[Column]]:
    return [list(span) for _, span in groupby(columns, lambda c: c.headings[: level + 1])]


def _span_width(columns: Sequence[Column], level: int) -> float:
    if level == len(columns[0].headings):
        return sum(GAP + max((cell.width for cell in c.cells), default=0) for c in columns)
    return sum(
        max(GAP + span[0].headings[level].width, _span_width(span, level + 1))
        for span in _spans(columns, level)
    )


def _head(columns: Sequence[Column]) -> Iterator[str]:
    levels = [
        k for k in range(len(columns[0].headings)) if any(c.headings[k].latex for c in columns)
    ]
    for level in levels:
        cells, rules, first = [], [], 1
        for span in _spans(columns, level):
            heading, last = span[0].headings[level].latex, first + len(span) - 1
            cells.append(rf"\multicolumn{{{len(span)}}}{{c}}{{{heading}}}" if span[1:] else heading)
            if heading and any(below.latex for c in span for below in c.headings[level + 1 :]):
                rules.append(rf"\cmidrule(lr){{{first}-{last}}}")
            first = last + 1
        yield " & ".join(cells) + r" \\ " + "".join(rules)


def _tabulars(columns: Sequence[Column], rows_together: int) -> Iterator[str]:
    def height(rows: Sequence[Sequence[Cell]]) -> float:
        return sum(LINE * max(cell.lines for cell in row) for row in rows)

    rows = list(zip(*(column.cells for column in columns), strict=True))
    room = PAGE_HEIGHT - height(list(zip(*(c.headings for c in columns), strict=True))) - 30
    space = 5 if rows_together > 1 else 0
    pages: list[list[str]] = [[]]
    used = 0.0
    for k in range(0, len(rows), rows_together):
        group = rows[k : k + rows_together]
        if pages[-1] and used + height(group) > room:
            pages.append([])
            used = 0
        if pages[-1] and space:
            pages[-1].append(rf"\addlinespace[{space}pt]")
        pages[-1] += [" & ".join(cell.latex for cell in row) + r" \\" for row in group]
        used += height(group) + space
    begin = rf"\begin{{tabular}}{{@{{}}{''.join(column.align for column in columns)}@{{}}}}"
    for page in pages:
        lines = [begin, r"\toprule", *_head(columns), r"\midrule", *page, r"\bottomrule"]
        yield "\n".join([*lines, r"\end{tabular}"])
