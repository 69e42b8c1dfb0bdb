"""Small instances that several tests share, and one of them in each file format."""

import gzip
import hashlib
import json
import math
from itertools import permutations

from tdvrp import Instance, Node

# Under the wide profile, an earlier label at the same customer leads to a dearer route here.
ROWS = [
    (0, 15, 15, 0, 0, 200, 0),
    (1, 14, 23, 8, 0, 200, 15),
    (2, 28, 0, 1, 0, 100, 10),
    (3, 6, 20, 2, 29, 106, 0),
    (4, 7, 17, 7, 0, 43, 15),
    (5, 6, 0, 9, 85, 200, 2),
]
FIVE = Instance("five", tuple(Node(*row) for row in ROWS), vehicles=8, capacity=25)


def _lines(rows, gap=" "):
    return "".join(gap.join(map(str, row)) + "\n" for row in rows)


SOLOMON = (
    "five\n\nVEHICLE\nNUMBER     CAPACITY\n  8   25\n\nCUSTOMER\n"
    "CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE TIME\n\n" + _lines(ROWS)
)
CSV = "vehicles,8\ncapacity,25\nid,x,y,demand,ready,due,service\n" + _lines(ROWS, ",")
DISTANCES = [[math.dist(a[1:3], b[1:3]) for b in ROWS] for a in ROWS]


def vrplib(geometry=None, extra=""):
    def section(name, *columns):
        return f"{name}_SECTION\n" + _lines([r[0] + 1, *(r[k] for k in columns)] for r in ROWS)

    return (
        "NAME : five\nTYPE : VRPTW\nDIMENSION : 6\nVEHICLES : 8\nCAPACITY : 25\n"
        + (geometry or "EDGE_WEIGHT_TYPE : EUC_2D\n" + section("NODE_COORD", 1, 2))
        + section("DEMAND", 3)
        + section("TIME_WINDOW", 4, 5)
        + section("SERVICE_TIME", 6)
        + extra
        + "DEPOT_SECTION\n1\n-1\nEOF\n"
    )


def explicit(layout, rows):
    heading = f"EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\nEDGE_WEIGHT_SECTION\n"
    return vrplib(heading + _lines(rows))


def dabia(**changes):
    """The five customers with two road classes, and the depot again as vertex 6."""
    order = [*range(6), 0]
    data = {
        "instance_name": "five",
        "start_depot": 0,
        "end_depot": 6,
        "vehicle_count": 8,
        "capacity": 25,
        "demands": [ROWS[k][3] for k in order],
        "time_windows": [ROWS[k][4:6] for k in order],
        "service_times": [ROWS[k][6] for k in order],
        "distances": [[DISTANCES[a][b] for b in order] for a in order],
        "digraph": {"coordinates": [ROWS[k][1:3] for k in order]},
        "clusters": [[int(b == 6 or a > b) for b in range(7)] for a in range(7)],
        "speed_zones": [[0, 50], [50, 120], [120, 200]],
        "cluster_speeds": [[1, 0.5, 1], [1.5, 2, 1]],
    }
    return json.dumps(data | changes)


def mamut(folder, sidecar, **changes):
    """Writes two customers in MAMUT's format. The sidecar has `arcs`, or else `categories`."""
    kind = "atf" if "arcs" in sidecar else "categories"
    name = "mamut-td-atf" if "arcs" in sidecar else "mamut-td-igp-categories"
    header = {"format": name, "format_version": 1, "num_customers": 2, "horizon": [0, 100]}
    content = json.dumps(header | sidecar, indent=1).encode()
    (folder / "two.side.json.gz").write_bytes(gzip.compress(content))
    td = {
        "model": "atf-ndcpwlf" if "arcs" in sidecar else "igp-profile",
        f"{kind}_path": "two.side.json.gz",
        f"{kind}_sha256": hashlib.sha256(content).hexdigest(),
    }
    data = {
        "instance_name": "two",
        "num_customers": 2,
        "num_vehicles": None,
        "vehicle_capacity": 5,
        "demands": [0, 2, 3],
        "service_times": [9, 5, 5],
        "time_windows": [[0, 100], [20, 60], [0, 100]],
        "coordinates": [[0, 0], [6, 8], [0, 8]],
        "depot": 0,
        "horizon": [0, 100.0],
        "td": td | changes.pop("td", {}),
    }
    (folder / "two.vrp.json").write_text(json.dumps(data | changes))
    return folder / "two.vrp.json"


# Each arc takes 10, but from 1 to 2 the time falls from 20 to 5, and jumps to 40 after 45.
ARCS = [
    [i, j, [0, 30, 45, 45, 100], [20, 50, 50, 85, 140]]
    if (i, j) == (1, 2)
    else [i, j, [0, 100], [10, 110]]
    for i, j in permutations(range(3), 2)
]
