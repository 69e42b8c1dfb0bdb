"""Small instances that several tests share, and one of them in each file format."""

import json
import math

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
