"""Compile the solver's kernels into the cache. Usage: compile.py [THREADS [SOLVER_STAMP]]"""

import sys

from tdvrp import InputError
from tdvrp.experiment.compiling import load_kernels, require_solver
from tdvrp.experiment.lifeline import follow_snakemake

if __name__ == "__main__":
    follow_snakemake()
    try:
        for stamp in sys.argv[2:]:
            require_solver(stamp)
        load_kernels(parallel=sys.argv[1:2] != ["1"])
    except InputError as error:
        sys.exit(f"Error: {error}")
