"""Compile the solver's kernels into the cache."""

from tdvrp.solver.warm_up import warm_up

warm_up()
