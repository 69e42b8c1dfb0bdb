"""Switches and sizes of the search. None changes the optimum; only the first two are public."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """Tests use these to force each technique to fire, and benchmarks to see what it is worth."""

    seed: int = 0  # of the local search, and of the choices that the paper leaves open
    threads: int = 1

    # Plans
    local_search: bool = True
    probing: bool = True
    ties: bool = True

    # Pricing
    heuristic_pricing: bool = True
    completion_bounds: bool = True
    dynamic_memory: bool = True
    shadows: bool = True
    drop_load: bool = True
    initial_memory: int = 8
    stabilisation: bool = True
    centring: bool = True
    late_bound: bool = True

    # Cuts
    subset_row_cuts: bool = True
    node_memory: bool = True
    capacity_cuts: bool = True

    # Using the gap
    fixing: bool = True
    interval_fixing: bool = True
    enumeration: bool = True
    enumeration_labels: int = 3_000_000
    mip_routes: int = 400

    # Master and tree
    max_columns: int = 800
    strong_branching: int = 12
