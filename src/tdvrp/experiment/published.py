"""The cases and the printed figures of Lee, Lee and Park (2011), Tables 3 and 4."""

import csv
from functools import cache
from pathlib import Path

from tdvrp.model.profile import PAPER_PROFILES, Profile

SetKey = tuple[str, int]  # a family of instances and a number of customers


def _names(family: str, numbers: str) -> tuple[str, ...]:
    return tuple(f"{family}{int(number):02d}" for number in numbers.split())


CASES: dict[SetKey, tuple[str, ...]] = {
    ("C1", 25): _names("C1", "1 2 3 4 5 6 7 8 9"),
    ("C2", 25): _names("C2", "1 2 3 5 6"),
    ("R1", 25): _names("R1", "1 2 3 4 5 6 7 8 9 10 11 12"),
    ("R2", 25): _names("R2", "1"),
    ("RC1", 25): _names("RC1", "1 2 3 6 7"),
    ("RC2", 25): _names("RC2", "1"),
    ("C1", 50): _names("C1", "1 2 3 5 6 8"),
    ("C2", 50): _names("C2", "1"),  # printed as 210
    ("R1", 50): _names("R1", "1 2 3 5"),
}

# Some of the paper's narrow figures fit this evening speed better than the 1.35 that it states.
FAST_EVENING = Profile([1.2, 1.7, 1.45])
FAST_EVENING_NAME = "narrow-1.45"


def paper_profile(profile: Profile | None) -> str | None:
    """The paper's name for these speeds, if it has one."""
    return next((name for name, known in PAPER_PROFILES.items() if known == profile), None)


@cache
def _rows(name: str) -> list[dict[str, str]]:
    text = (Path(__file__).parent / "data" / name).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def table3(key: SetKey, time: str, profile: str) -> float:
    return next(
        float(row[profile])
        for row in _rows("paper_table3.csv")
        if (row["set"], int(row["customers"])) == key and row["time"] == time
    )


def table4(profile: str | None, customers: int) -> dict[str, float]:
    """Mean seconds by part; empty where the paper gives none."""
    return {
        part: float(row[f"{part}_s"])
        for row in _rows("paper_table4.csv")
        if row["profile"] == profile and int(row["customers"]) == customers
        for part in ("solving", "master", "pricing")
    }
