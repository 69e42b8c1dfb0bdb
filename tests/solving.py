"""The solver's inner entry point, with its parameters by their dotted names."""

import os

from tdvrp.solver import api
from tdvrp.solver.budget import Budget
from tdvrp.solver.master.lp.highs import Highs
from tdvrp.solver.parameters import Parameters
from tdvrp.solver.primal.scheduler import PrimalHeuristics
from tdvrp.solver.request import Host, Request
from tdvrp.solver.routes.batch import Routes
from tdvrp.solver.routes.building import fleet_of
from tdvrp.solver.routes.fleet import Fleet
from tdvrp.solver.routes.incumbent import Incumbent

UNAIDED = {"heuristics.enabled": False}
NO_ENUMERATION = {"enumeration.enabled": False}
NO_CUTS = {"cuts.subset_row_cuts": False, "cuts.capacity_cuts": False}
# Under each of these, other techniques must do the work.
SETTINGS = {
    "default": {},
    "cuts": UNAIDED | NO_ENUMERATION | {"pricing.ng_size": 1, "cuts.node_memory": False},
    "branching": UNAIDED | NO_ENUMERATION | NO_CUTS | {"pricing.ng_size": 2},
    "enumerated": UNAIDED | {"enumeration.mip_routes": 0, "simplex.max_columns": 5},
    "exact pricing": {
        "pricing.heuristic_pricing": False,
        "simplex.stabilisation": False,
        "ties": False,
    },
}
THOROUGH = bool(os.environ.get("TDVRP_THOROUGH"))


def sample(seeds):
    """The first half, or all in a thorough run."""
    return seeds if THOROUGH else seeds[: (len(seeds) + 1) // 2]


def in_turn(choices, seed, count=2):
    """So many of a dictionary's items, which change with the seed. A thorough run takes all."""
    items = list(choices.items())
    return items if THOROUGH else [items[(count * seed + k) % len(items)] for k in range(count)]


def run(instance, profile, options, settings=None, on_progress=None, **request):
    request = Request(parameters=Parameters().overridden(settings or {}), **request)
    return api.run(instance, profile, options, request, Host(on_progress))


def after_local_search(vehicle_type):
    """The incumbent."""
    incumbent = Incumbent(Fleet.of(vehicle_type))
    PrimalHeuristics(Fleet.of(vehicle_type), incumbent, Highs, Parameters(), Budget()).first(
        Routes.none()
    )
    return incumbent


def only_type(instance, profile, options):
    (vehicle_type,) = fleet_of(instance, profile, options)
    return vehicle_type
