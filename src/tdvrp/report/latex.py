"""Tables 3 and 4 as LaTeX, laid out like the paper's, with its figures beside ours."""

from collections.abc import Iterator

import pandas as pd

from tdvrp.experiment.study import TIMES, Study
from tdvrp.experiment.tables import PARTS, rounded
from tdvrp.report.typesetting import EMPTY, Cell, Column, document, fits, number, text

CASE_WIDTH = 140  # points: what the other columns of Table 4 leave


def table3(study: Study, table: pd.DataFrame) -> str:
    """Three rows a set. Profiles that do not fit beside the others go to a further table."""
    sets = table[table["time"] == TIMES[0]].to_dict("records")
    labels = [
        text(line)
        for row in sets
        for line in (_label(row["set"], row), f"n = {row['instances']}", _method(study, row))
    ]
    stub = [
        Column((EMPTY, EMPTY, text("Set")), labels, "l"),
        Column((EMPTY, EMPTY, text("Time")), [text(time.title()) for time in table["time"]], "l"),
    ]

    def block(names: list[str]) -> list[Column]:
        columns = list(stub)
        for title, prefix in (("Mean", ""), ("Ratio (%)", "ratio_")):
            for name in (name for name in names if prefix + name in table):
                columns += _pair(table, prefix + name, text(title), text(name, heading=True))
        return columns

    groups: list[list[str]] = []
    for name in study.profiles:
        if groups and fits(block([*groups[-1], name])):
            groups[-1].append(name)
        else:
            groups.append([name])
    left_out = [
        f"{_label(row['set'], row)} {_method(study, row)}".strip() + f": {row['excluded']}"
        for row in sets
        if row["excluded"]
    ]
    note = f"Left out of {'; '.join(left_out)}." if left_out else ""
    return document([block(names) for names in groups], len(TIMES), note)


def table4(study: Study, table: pd.DataFrame) -> str:
    rows = table.to_dict("records")
    labels = [f"{_label(row['profile'], row)} {_method(study, row)}".strip() for row in rows]
    solved = [f"{row['solved']} of {row['instances']}" for row in rows]
    columns = [
        Column((EMPTY, EMPTY, text("Case")), [text(s, room=CASE_WIDTH) for s in labels], "l"),
        Column((EMPTY, EMPTY, text("Solved")), list(map(text, solved))),
    ]
    for part in PARTS:
        columns += _pair(table, f"{part}_s", EMPTY, text(f"{part.title()} (s)"), paper_digits=1)
    return document([columns], 1)


def _label(name: str, row: dict) -> str:
    return f"{name}/{row['customers']}"


def _method(study: Study, row: dict) -> str:
    return "" if study.methods == ["exact"] else f"({row['method']})"


def _pair(
    table: pd.DataFrame, key: str, title: Cell, name: Cell, paper_digits: int = 2
) -> Iterator[Column]:
    """Our column, and the paper's if it has figures for it."""
    ours = [number(rounded(value)) for value in table[key]]
    theirs = table.get(f"paper_{key}")
    if theirs is None or theirs.isna().all():
        yield Column((title, name, EMPTY), ours)
        return
    yield Column((title, name, text("ours")), ours)
    printed = [number(rounded(value, paper_digits), paper_digits) for value in theirs]
    yield Column((title, name, text("paper")), printed)
