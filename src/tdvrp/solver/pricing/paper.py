"""Pricing as the paper describes it."""

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.pricing.pricer import Pricer
from tdvrp.solver.routes.network import Network
from tdvrp.solver.settings import Settings


class PaperPricer(Pricer):
    """One forward pass with cycles allowed, in which an earlier label pays no charge."""

    heuristics = ()

    def __init__(self, network: Network, budget: Budget) -> None:
        plain = Settings(initial_memory=0, shadows=False, drop_load=False, completion_bounds=False)
        super().__init__(network, plain, budget)
        self.passes.charge_until = -np.inf
