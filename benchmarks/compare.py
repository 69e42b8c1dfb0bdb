"""Summarise a run, or compare two over the cases that they share."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from tdvrp.model.result import FINISHED

SHIFT = 1.0  # seconds


def load(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=["instance", "customers", "profile"]).sort_index()


def shifted_mean(seconds: pd.Series, shift: float = SHIFT) -> float:
    """The shifted geometric mean, which neither the quickest nor the slowest cases rule."""
    return float(np.exp(np.log(seconds + shift).mean()) - shift)


def describe(run: pd.DataFrame) -> str:
    done = run["status"].isin(FINISHED)
    parts = run[["pricing", "master", "cuts", "rest"]].sum() / run["seconds"].sum()
    wrong = run["reference"].isin(["bound above", "below optimum"])
    return (
        f"{done.sum()} of {len(run)} finished; CPU seconds: mean {run['seconds'].mean():.2f}, "
        f"shifted geometric mean {shifted_mean(run['seconds']):.2f}, "
        f"slowest finished {run['seconds'][done].max():.1f}; "
        + ", ".join(f"{name} {share:.0%}" for name, share in parts.items())
        + f"; largest gap {run['gap'].max():.2%}, {run['gap'].isna().sum()} without a bound; "
        f"peak {run['memory_mb'].max()} MB; {wrong.sum()} at odds with a published value"
    )


def compare(before: pd.DataFrame, after: pd.DataFrame) -> str:
    before, after = before.align(after, join="inner", axis=0)
    both = (before["status"] == "optimal") & (after["status"] == "optimal")
    differing = before.index[both & ((before["value"] - after["value"]).abs() > 1e-3)]
    change = shifted_mean(after["seconds"]) / shifted_mean(before["seconds"])
    return (
        f"first:  {describe(before)}\nsecond: {describe(after)}\n"
        f"the second takes {change:.2f} times as long; optima that differ: {list(differing)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=Path)
    parser.add_argument("second", type=Path, nargs="?")
    options = parser.parse_args()
    first = load(options.first)
    print(compare(first, load(options.second)) if options.second else describe(first))


if __name__ == "__main__":
    main()
