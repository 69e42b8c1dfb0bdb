"""Run one solve. Usage: solve.py REQUEST_JSON"""

import sys

from tdvrp.experiment.worker import work

sys.exit(work(sys.argv[1]))
