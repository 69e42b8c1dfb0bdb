"""The options that choose among the variants of the problem."""

from dataclasses import dataclass
from typing import Literal, get_args

from tdvrp.model.errors import InputError

Objective = Literal["travel", "duration"]
Idle = Literal["never", "customers", "anywhere"]
Rounding = Literal["truncate", "none"]
Method = Literal["exact", "paper"]
Backend = Literal["auto", "highs", "gurobi"]


def require_choice(name: str, value: object, choices: object) -> None:
    """Refuse a value that the Literal type `choices` does not list."""
    if value not in get_args(choices):
        raise InputError(f"{name} must be one of {', '.join(get_args(choices))}, not {value!r}")


@dataclass(frozen=True)
class Options:
    """What is minimised, where a vehicle may stand idle, and how times are rounded."""

    objective: Objective = "travel"
    idle: Idle = "never"
    rounding: Rounding = "truncate"

    def __post_init__(self) -> None:
        require_choice("objective", self.objective, Objective)
        require_choice("idle", self.idle, Idle)
        require_choice("rounding", self.rounding, Rounding)
