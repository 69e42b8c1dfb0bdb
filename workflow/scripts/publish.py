"""Write the tables, the plots and the report. Usage: publish.py CONFIG_FILE HEADLINE_FILE"""

import json
import sys
from pathlib import Path

from tdvrp import InputError
from tdvrp.experiment.lifeline import follow_snakemake
from tdvrp.io.files import write_atomically
from tdvrp.report.publish import publish

follow_snakemake()
config, headline = map(Path, sys.argv[1:])
# Any other headline stands for a report that is about to be replaced.
for other in headline.parent.glob("*.txt"):
    other.unlink()
try:
    write_atomically(headline, publish(json.loads(config.read_bytes())))
except InputError as error:
    sys.exit(f"Error: {error}")
