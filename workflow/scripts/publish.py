"""Write outputs from the results. Usage: publish.py CONFIG_JSON {tables,plots,html}..."""

import json
import sys

from tdvrp.report.publish import publish

publish(json.loads(sys.argv[1]), sys.argv[2:])
