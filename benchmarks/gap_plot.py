"""The mean gap to the best known against time, for the runs of versus_peers.py."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.cases import PYVRP_FAMILIES, Case
from benchmarks.contestants import Run
from benchmarks.sets import over_best
from tdvrp.report.style import INK, colour, save, styled

NAMES = {"tdvrp": "tdvrp", "pyvrp": "PyVRP", "kayros": "KAYROS"}
FAMILIES = {"GH": "Gehring and Homberger", "Lera2026": "Lera2026"}
FAMILIES |= dict.fromkeys(PYVRP_FAMILIES, "Fleets")
COLUMNS = 3
GAPS = (-10, -5, -2, -1, -0.5, 0, 0.5, 1, 2, 5, 10, 20, 50, 100)


def mean_gaps(runs: list[Run], times: np.ndarray) -> np.ndarray:
    """In per cent, and NaN until every case has a plan.

    A plan that was reported just after the limit counts at the limit, as it does in the tables.
    """
    rows = []
    for run in runs:
        case = Case(**run["case"])
        seconds = [min(second, run["time_limit"]) for second, _ in run["trace"]]
        gaps = np.array([np.nan, *(over_best(case, value) for _, value in run["trace"])])
        rows.append(100 * gaps[np.searchsorted(seconds, times, "right")])
    return np.mean(rows, axis=0)


def title_of(runs: list[Run]) -> str:
    cases = [Case(**run["case"]) for run in runs]
    sizes = sorted({case.customers for case in cases})
    span = f"{sizes[0]:,}" if len(sizes) == 1 else f"{sizes[0]:,} to {sizes[-1]:,}"
    return f"{FAMILIES[cases[0].profile]}, {span} (n = {len(cases)})"


def draw(sets: dict[str, dict[str, list[Run]]], path: Path) -> None:
    columns, rows = min(COLUMNS, len(sets)), -(-len(sets) // COLUMNS)
    with styled():
        figure = Figure(figsize=(3.7 * columns, 0.5 + 2.9 * rows))
        grid, lines = figure.subplots(rows, columns, squeeze=False).ravel(), {}
        for axes, runs in zip(grid, sets.values(), strict=False):
            limit, title = runs["tdvrp"][0]["time_limit"], title_of(runs["tdvrp"])
            times = np.geomspace(limit / 60, limit, 120)
            for solver, each in runs.items():
                style = {"color": colour(list(NAMES).index(solver)), "markevery": [-1]}
                (lines[NAMES[solver]],) = axes.plot(times, mean_gaps(each, times), ".-", **style)
            axes.axhline(0, color=INK, linewidth=0.8)
            axes.set(xscale="log", xlabel="seconds", ylabel="% over the best known", title=title)
            # Linear within 1%, so that poor first plans do not hide the end.
            axes.set_yscale("symlog", linthresh=1, linscale=0.7)
            low, high = axes.get_ylim()
            axes.set_yticks(GAPS, [f"{gap:g}".replace("-", "\N{MINUS SIGN}") for gap in GAPS])
            axes.set_ylim(max(low, 1.5 * axes.dataLim.ymin - 0.1), max(high, 1))
            marks = [limit / 60, limit / 20, limit / 6, limit / 2, limit]
            axes.set_xticks(marks, [f"{mark:.3g}" for mark in marks])
            axes.minorticks_off()
        for axes in grid[len(sets) :]:
            axes.remove()
        figure.legend(lines.values(), lines, loc="outside lower center", ncols=len(lines))
        save(figure, path)
