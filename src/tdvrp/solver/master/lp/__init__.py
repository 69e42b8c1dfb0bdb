"""Two linear programming back ends behind one small interface."""

from collections.abc import Callable

from tdvrp.model.errors import InputError
from tdvrp.model.options import Backend
from tdvrp.solver.budget import Budget
from tdvrp.solver.master.lp.base import LinearProgram

Factory = Callable[[Budget], LinearProgram]

# The restricted licence holds 2,000 columns, of which each customer takes one as an artificial.
RESTRICTED_CUSTOMERS = 400


def choose_backend(choice: Backend, customers: int) -> tuple[str, Factory]:
    """`auto` is Gurobi under a full licence, and otherwise HiGHS."""
    if choice != "highs":
        from tdvrp.solver.master.lp import gurobi

        licence = gurobi.licence()
        if licence == "full":
            return "gurobi", gurobi.Gurobi
        if choice == "gurobi":
            if licence != "restricted":
                raise InputError(f"Gurobi cannot start ({licence}); use lp 'highs'")
            if customers > RESTRICTED_CUSTOMERS:
                raise InputError(
                    f"Gurobi's restricted licence is too small for more than "
                    f"{RESTRICTED_CUSTOMERS} customers; use lp 'highs'"
                )
            return "gurobi", gurobi.Gurobi
    from tdvrp.solver.master.lp.highs import Highs

    return "highs", Highs
