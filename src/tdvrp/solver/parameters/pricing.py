"""The parameters of labelling."""

from dataclasses import dataclass
from typing import NamedTuple


class Heuristic(NamedTuple):
    """A stage of heuristic pricing: a beam search over the cheapest arcs."""

    arcs: int  # into and out of each customer
    labels: int  # for each node, shared among its buckets; fewer beyond 60 nodes
    cost_and_time_only: bool = False  # in dominance. Such a pass runs forward only
    ng_bits: int | None = None  # of a node's memory that dominance compares, if not all
    cut_share: float = 1.0  # of the cuts' penalties that dominance counts


@dataclass(frozen=True)
class Pricing:
    # From the quickest up. Most misses come from the ng-memory that the middle two leave out of
    # dominance, so the last compares all of it, over fewer arcs.
    heuristics: tuple[Heuristic, ...] = (
        Heuristic(10, 200, cost_and_time_only=True),
        Heuristic(10, 1500, ng_bits=3, cut_share=0.5),
        Heuristic(14, 10_000, ng_bits=64, cut_share=0.6),
        Heuristic(6, 3000, cut_share=0.5),
    )
    heuristic_pricing: bool = True
    relaxed_dominance: bool = True  # whether `ng_bits` applies
    # A stage is skipped unless the exact pass takes so many times its work, which its misses need.
    heuristic_advantage: float = 2.5
    new_columns: int = 100  # from one pass. Interior duals can use three times as many
    candidates: int = 2000  # the best routes of a pass, among which varied ones are chosen

    # In work, for each thread and bucket. Threads that share a pass wait for each other after every
    # bucket, which takes long if the machine is busy.
    shared_above: float = 3e4

    ng_size: int = 8  # customers that each remembers at first, from 1; each more may double labels
    dynamic_ng: bool = True  # whether the memory grows to forbid the master's cycles
    largest_address: int = 12  # customers at one place who may all remember each other

    completion_bounds: bool = True
    bucket_filter: bool = True
    latest_departures: bool = True  # whether fixing gives one to each arc that it keeps
    # Whether the Lagrangian bound uses that no two routes of a plan end at the same customer.
    distinct_ends: bool = True

    load_for_time: bool = True  # where no window can bind, whether the clock counts the load
    relax_load: bool = True  # ignore load until an overloaded route is the best
    # Routes are halved by load if the day has time for so many times the stops that fit a vehicle,
    halving_by_load: float = 2.5
    full_vehicle: float = 0.7  # unless the first plan fills its vehicles to less than this share
    overloaded_weight: float = 0.1  # in vehicles: with more in the master, load must count

    # Under truncation, an exact curve is followed tick by tick wherever a leg's time changes.
    # Beyond so many ticks a leg, linear underestimates take the place of exact curves.
    exact_ticks: float = 2000

    # Where duration curves bend all day, as with a function for each arc.
    curve_rows: int = 16  # a longer curve is split into labels, each compared at its own time
    curve_parts: int = 100  # about how many labels that makes of one path
    column_cache: int = 60_000  # routes that are priced by inspection before any labelling
    costly_pass: float = 3e7  # in work: a round of cuts then costs much less than an exact pass
