"""Tables as LaTeX, for a document that loads booktabs."""

import re

import pandas as pd

from tdvrp.experiment.tables import rounded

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


def escape(text: str) -> str:
    """pdfLaTeX stops at letters it has no font for, so it is given their code points instead."""

    def guarded(match: re.Match[str]) -> str:
        codes = " ".join(f"U+{ord(letter):04X}" for letter in match[0])
        return rf"\ifdefined\Umathchar {match[0]}\else({codes})\fi{{}}"

    return re.sub(r"[^\x00-\x7f]+", guarded, "".join(_SPECIAL.get(mark, mark) for mark in text))


def tabular(table: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return "--" if pd.isna(value) else f"${rounded(value):.2f}$"
        return escape(str(value))

    def heading(name: str) -> str:
        name = re.sub(r"^(paper_ratio|paper|ratio)_", lambda m: m[0].replace("_", " "), name)
        return escape(re.sub(r"\b(solving|master|pricing)_s$", r"\1 (s)", name))

    align = "".join("r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in table.dtypes)
    rows = [" & ".join(map(cell, row)) + r" \\" for row in table.itertuples(index=False)]
    lines = [rf"\begin{{tabular}}{{{align}}}", r"\toprule"]
    lines += [" & ".join(map(heading, table.columns)) + r" \\", r"\midrule", *rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
