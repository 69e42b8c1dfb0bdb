"""The parameters of the search for plans, and of the bounds that come before the master's."""

from dataclasses import dataclass

from tdvrp.model.limits import MAX_USUALLY_PROVEN


@dataclass(frozen=True)
class Heuristics:
    enabled: bool = True
    small: int = MAX_USUALLY_PROVEN  # with so many customers or fewer, a proof is always pursued
    proof_in_reach: float = 2.5  # in legs: and with more, if the gap is no wider
    # Shares of all work.
    least_for_plans: float = 0.06
    least_for_bounds: float = 0.12
    rounding: float = 0.12  # for runs from the master's solution, which find most better plans
    recombination: float = 0.08  # of the work for plans
    # In first runs: after so much work plans get less, since few customers are soon searched.
    searched_through: float = 300
    run_growth: float = 0.7  # a run beside all before it, since long runs do more good
    effort: float = 3e6  # work for each customer, for the heuristic method without a time limit

    recombine_after: float = 3e8  # in work: less leaves too few routes to repay an integer program
    archived_routes: int = 30_000
    region: int = 250  # customers that are recombined at a time
    region_columns: int = 1000  # of that integer program
    region_nodes: int = 50

    background_run: float = 0.25  # a background search's run beside all its work before
    background_share: float = 0.8  # of its thread's spare time that it is counted on for

    def is_small(self, customers: int) -> bool:
        return customers <= self.small


@dataclass(frozen=True)
class EarlyBounds:
    # The Lagrangian bound gets this share of the work after the first, while the tree has no
    # better bound. A small case gives it a quarter of that.
    lagrangian_share: float = 0.2
    lagrangian_after: float = 5e7
    nearest_arcs: int = 10  # into and out of each customer, to steer its multipliers at first
    first_smoothing: float = 0.25  # in legs. It shrinks by a factor from stage to stage
    least_smoothing: float = 0.015
    smoothing_factor: float = 0.65
    steps: int = 60  # of L-BFGS in a stage
    stall: float = 0.02  # a stage that closes less of the gap ends its relaxation

    # The bound at interpolated duals.
    interpolation: bool = True
    interpolation_after: float = 3e8  # in work. Most roots have a bound of their own by then
    rest: float = 2  # until the next try, beside the last one's work
    least_rest: float = 0.15  # and beside all work before it
    longest_step: float = 0.65  # of the way to the master's duals that the last pass left
    safe_step: float = 0.96  # of the way to where a known route's reduced cost turns negative
    worthwhile: float = 0.15  # the share of the gap that a pass must promise to close
    tries: int = 4

    # The relaxed master over the latest customers.
    latest_customers: bool = True
    latest_rows: tuple[int, ...] = (1, 4, 7, 10)  # each further row may double the labels
    late_window: float = 0.3  # it opens after this share of the longest route
    latest_vehicles: int = 2  # a plan with more costs far more than so few rows account for
    latest_work: float = 5e7
