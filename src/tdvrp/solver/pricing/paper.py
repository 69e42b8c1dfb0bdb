"""Pricing as the paper describes it."""

from typing import Any

import numpy as np

from tdvrp.solver.budget import Budget
from tdvrp.solver.master.prices import Prices
from tdvrp.solver.pricing.labels import Rules
from tdvrp.solver.pricing.pricer import Pricer
from tdvrp.solver.routes.network import Network
from tdvrp.solver.settings import Settings


class PaperPricer(Pricer):
    """One forward pass with cycles allowed, in which an earlier label pays no charge."""

    levels = 1

    def __init__(self, network: Network, budget: Budget) -> None:
        super().__init__(
            network, Settings(initial_memory=0, drop_load=False, completion_bounds=False), budget
        )

    def _rules(self, prices: Prices, direction: int, **changes: Any) -> Rules:
        return super()._rules(prices, direction, charge_until=-np.inf, **changes)
