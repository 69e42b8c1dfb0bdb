"""Two linear programming back ends behind one small interface."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec

from tdvrp.model.errors import InputError
from tdvrp.model.options import Backend
from tdvrp.solver.budget import Budget
from tdvrp.solver.master.lp.base import Factory, LinearProgram
from tdvrp.solver.master.lp.dense import Dense
from tdvrp.solver.master.lp.highs import Highs

__all__ = ["Factory", "for_master", "open_backend"]

log = logging.getLogger(__name__)

# The restricted licence holds 2,000 columns, of which each customer takes one as an artificial.
RESTRICTED_CUSTOMERS = 400
DENSE_NODES = 450  # HiGHS, which is sparse, draws level at about 400 customers


@contextmanager
def open_backend(choice: Backend, customers: int) -> Iterator[tuple[str, Factory]]:
    """`auto` is Gurobi under a full licence, and otherwise HiGHS. A licence is held until exit."""
    if choice == "gurobi" and not find_spec("gurobipy"):
        raise InputError("gurobipy is not installed; use lp 'highs'")
    if choice != "highs" and find_spec("gurobipy"):
        from tdvrp.solver.master.lp import gurobi

        with gurobi.Session() as session:
            if session.fault and choice == "gurobi":
                raise InputError(f"Gurobi cannot start ({session.fault}); use lp 'highs'")
            if session.fault:
                log.warning("Gurobi cannot start (%s), so HiGHS is used", session.fault)
            elif choice == "gurobi" or not session.restricted:
                if session.restricted and customers > RESTRICTED_CUSTOMERS:
                    raise InputError(
                        f"Gurobi's restricted licence is too small for more than "
                        f"{RESTRICTED_CUSTOMERS} customers; use lp 'highs'"
                    )
                yield "gurobi", session.program
                return
    yield "highs", Highs


def for_master(backend: Factory, size: int) -> Callable[[Budget], LinearProgram]:
    """What solves a master over so many nodes."""
    return partial(Dense, backend) if backend is Highs and size <= DENSE_NODES else backend
