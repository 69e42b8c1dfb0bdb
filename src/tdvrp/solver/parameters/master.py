"""The parameters of column generation and of cuts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Simplex:
    """Column generation at the simplex's duals, in a box and smoothed."""

    stabilisation: bool = True
    max_columns: int = 800  # beside two for each row. A wider LP is slower than pricing again
    box_radius: float = 0.15  # in legs
    enumerated_radius: float = 0.05  # in legs: after enumeration the duals are all but optimal
    box_growth: float = 1.3  # each time that the box binds at convergence
    unsmoothed_box_growth: float = 3  # where pricing is cheap, and so needs no smoothing
    smoothing: float = 0.5  # the weight of the last duals priced (Wentges 1997)
    plenty: int = 30  # new columns, after which a quicker stage of pricing is tried again
    # A round ends with the exact pass if that takes less work than this, or is every so many.
    easy_pass: float = 1.5e6
    proving_round: int = 5


@dataclass(frozen=True)
class InteriorPoint:
    """Column generation at well-centred duals. Distances and steps are in legs."""

    enabled: bool = True
    max_passes: int = 300  # after which the simplex takes over
    barren_passes: int = 12  # the same for passes in a row without a new route
    first_distance: float = 0.1  # below the optimum, for each customer, while nothing is known
    expected_rise: float = 0.15  # the share of the gap that a round of cuts or a branch closes
    # It ends this share of the gap below the optimum, but within the two distances.
    tolerance: float = 0.05
    finest: float = 0.01
    coarsest: float = 0.2
    surplus: float = 6  # above the cutoff, the gap counts as so many times the excess
    shortest_step: float = 0.1  # of a dual whose row is off by one
    longest_step: float = 1.0
    uncovered: float = 0.05  # what such a row may still add to the objective
    # If it leaves this share of the gap, it is run again with its tolerance so many times finer,
    left_over: float = 0.2
    refinements: tuple[float, ...] = (1, 4, 16)
    narrow_gap: float = 0.4  # unless the gap is under this times the refinement
    few_rows: int = 100  # with which the simplex is quick enough for every round of cuts


@dataclass(frozen=True)
class Stages:
    """Which stage of pricing interior duals use next. All are ratios of the stages' work."""

    turn: float = 2  # a stage has a turn once the quicker ones have cost so many of its passes
    exact_turn: float = 4  # the exact pass finds little that the last heuristic would not
    unknown: float = 5  # a stage that has never run, beside the one below it
    affordable: float = 5  # up to this, a heuristic replaces a quicker one that misses much
    exact_affordable: float = 2
    overhead: float = 3e5  # in work: what goes with any pass


@dataclass(frozen=True)
class Cuts:
    capacity_cuts: bool = True
    tabu_steps: int = 60  # from each greedy set, in search of a more violated one
    subset_row_cuts: bool = True
    node_memory: bool = True  # whether a cut may remember on all arcs among its customers

    # Cutting has tailed off after so many rounds that each close less than a share of the gap.
    stalls: int = 3
    stall: float = 0.04
    enumerated_stall: float = 0.07  # branching is cheap there

    # In the work of an exact pass. Memory on nodes converges in fewer rounds than memory on arcs,
    # and makes pricing harder.
    ng_on_nodes_below: float = 5e6
    cuts_on_nodes_below: float = 8e6
    no_cuts_above: float = 2.5e8
    harmless: float = 2.5  # cuts that have raised the work by less than this factor stay on nodes
    few_routes: int = 20  # in the master's solution do not show which arcs matter
