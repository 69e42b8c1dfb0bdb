"""The audit as the report shows it: a grid of verdicts, and what lies behind two of them."""

from typing import Any, NamedTuple

import pandas as pd

from tdvrp.experiment import audit, mixes
from tdvrp.experiment.study import TIMES, Study


class Look(NamedTuple):
    """`name` is also the verdict's class in report.css. `sign` stands in for its colour."""

    name: str
    sign: str


LOOKS = {
    audit.MATCHED: Look("matched", "="),
    audit.TIES: Look("ties", "T"),
    audit.IDLING: Look("idling", "I"),
    audit.EVENING: Look("evening", "E"),
    audit.SPREAD: Look("spread", "S"),
    audit.INCONSISTENT: Look("slip", "!"),
    audit.UNEXPLAINED: Look("unexplained", "?"),
}


def grid(cells: pd.DataFrame) -> dict[str, Any]:
    """A row for each set, and three columns for each profile. None where nothing is judged."""
    records = cells.to_dict("records")
    found = {(f"{c['set']}/{c['customers']}", c["profile"], c["time"]): c for c in records}
    profiles = list(dict.fromkeys(cells["profile"]))
    return {
        "profiles": profiles,
        "times": TIMES,
        "rows": {
            label: [found.get((label, name, time)) for name in profiles for time in TIMES]
            for label, _, _ in found
        },
        "counts": cells["verdict"].value_counts().to_dict(),
        "below": int(cells["below_optimum"].sum()),
        "has_spread": bool(cells["method_low"].notna().any()),
    }


def mix_summaries(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            "label": f"{family}/{customers} under {profile}",
            "count": len(rows),
            "fit": {time: int((rows[time] != audit.UNEXPLAINED).sum()) for time in TIMES},
            "exact": int((rows["travel"] == audit.MATCHED).sum()),
            "coverage": 100 * mixes.coverage(rows),
        }
        for (family, customers, profile), rows in table.groupby(["set", "customers", "profile"])
    ]


def cut_short(study: Study) -> list[str]:
    """The runs of the paper's method that a limit stopped, and that no spread counts."""
    runs = ((job, result) for job, result in study.solves() if job.method == "paper")
    return [
        f"{job.case.label} ({job.profile_name}, seed {job.seed})"
        for job, result in runs
        if result.status in ("time_limit", "memory_limit")
    ]
