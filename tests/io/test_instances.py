import re
from dataclasses import replace

import numpy as np
import pytest
import samples
from samples import CSV, DISTANCES, FIVE, ROWS, SOLOMON

from tdvrp import InputError, Profile, check, read

VRPLIB = samples.vrplib()
FORMATS = {"solomon": SOLOMON, "csv": CSV, "vrplib": VRPLIB}
SAVED_AS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "cp949 title": lambda text: f"서울 배송\n{text}".encode("cp949"),
    "cp1252 title": lambda text: f"Tournée de Genève\n{text}".encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: re.sub("[ ,]+", "\t", text).encode(),
    "lower case": lambda text: text.lower().encode(),
    "upper case": lambda text: text.upper().encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n").encode(),
    "decimals": lambda text: re.sub(r"\b(\d+)\b", r"\1.00", text).encode(),
    "semicolons and decimal commas": lambda text: re.sub(
        r"\b(\d+)\b", r"\1,0", re.sub("[ ,]+", ";", text)
    ).encode(),
}


def same_problem(instance):
    nodes = tuple(replace(node, id=k) for k, node in enumerate(instance.nodes))
    return (nodes, instance.vehicles, instance.capacity) == (FIVE.nodes, 8, 25)


@pytest.mark.parametrize("variant", SAVED_AS)
@pytest.mark.parametrize("kind", FORMATS)
def test_files_as_people_save_them(write, kind, variant):
    assert same_problem(read(write(SAVED_AS[variant](FORMATS[kind]))))


def test_csv_with_reordered_columns_text_ids_and_the_depot_last(write):
    names = ["Depot", "러시", "b 2", "17", "=1+1", "007x"]
    lines = [f"{r[6]},{r[5]},{r[4]},{names[r[0]]},{r[3]},{r[2]},{r[1]},25,note" for r in ROWS]
    header = "Service time,Due date,Ready time,Customer,Demand,Y,X,Capacity,Remark"
    text = "\n".join([header, *lines[1:], lines[0]])
    instance = read(write(text.encode("cp949")), vehicles=8)
    assert same_problem(instance)
    assert [node.id for node in instance.nodes] == ["Depot", "러시", "b 2", 17, "=1+1", "007x"]


def test_vrplib_rows_are_matched_by_id(write):
    assert same_problem(read(write(VRPLIB.replace("2 8\n3 1\n", "3 1\n2 8\n"))))


@pytest.mark.parametrize(
    ("layout", "rows"),
    [
        ("FULL_MATRIX", DISTANCES),
        ("LOWER_ROW", [row[:k] for k, row in enumerate(DISTANCES)]),
        ("UPPER_DIAG_ROW", [row[k:] for k, row in enumerate(DISTANCES)]),
    ],
)
def test_explicit_matrices(write, layout, rows):
    assert np.array_equal(read(write(samples.explicit(layout, rows))).distances, DISTANCES)


def test_road_classes_in_vrplib_and_dabia_files_agree(write):
    classes = "".join(" ".join(str(int(a > b)) for b in range(6)) + "\n" for a in range(6))
    extra = f"ROAD_CLASS_SECTION\n{classes}SPEED_BREAKS : 0.25 0.6\n"
    first = read(write(samples.vrplib(extra=extra + "SPEED_SECTION\n0 1 0.5 1\n1 1.5 2 1\n")))
    second = read(write(samples.dabia()))
    assert first.profile == second.profile == Profile([[1, 0.5, 1], [1.5, 2, 1]], [0.25, 0.6])
    assert np.array_equal(first.road_classes, second.road_classes)
    assert check(first, [[5, 4, 2], [3, 6]]).travel == check(second, [[4, 3, 1], [2, 5]]).travel


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SOLOMON.replace("2 28 0", "2 2B 0"), "line 12: x '2B' is not a number"),
        (SOLOMON.replace("29 106 0", "29 106"), "line 13: expected 7 values"),
        (SOLOMON.replace("4 7 17", "3 7 17"), "line 14: id 3 is repeated: it is also on line 13"),
        (SOLOMON.replace("29 106", "NaN 106"), "line 13: ready 'NaN' is not a number"),
        (SOLOMON.replace("29 106", "129 106"), "line 13: node 3: the time window opens at 129"),
        (SOLOMON.replace("85 200", "85 1,200"), "line 15: due '1,200' is ambiguous"),
        (SOLOMON.replace("85 200", "2e8 3e8"), "line 15: node 5: ready time 2e+08 is past the"),
        (CSV.replace("1,14,23,8", "1,14,23,-8"), "line 5: node 1: demand is negative"),
        (CSV.replace("1,14,23,8", "1,14,5,23,8"), "line 5: found 8 values"),
        (CSV.replace("1,14,23,8", "1,14,,8"), "line 5: y is missing"),
        (CSV.replace("demand", "demnad"), "line 3: the header has no column for demand"),
        (CSV.replace("capacity,25\n", ""), "capacity is not given"),
        (CSV.replace("0,15,15,0,0,200,0\n", ""), "line 4: node 1 is taken as the depot"),
        (VRPLIB.replace("4 29 106", "4 129 106"), "line 25: node 4: the time window opens"),
        (VRPLIB.replace("4 29 106\n", ""), "line 21: TIME_WINDOW_SECTION has no row for node 4"),
        (VRPLIB.replace("DIMENSION : 6", "DIMENSION : 7"), "line 3: DIMENSION is 7, but 6"),
        (VRPLIB.replace("DIMENSION : 6", "DIMENSION : 9999"), "line 3: DIMENSION is past the"),
        (VRPLIB.replace("VEHICLES", "VEHICELS"), "line 4: VEHICELS is not supported (did you"),
        (samples.explicit("FULL_MATRIX", [*DISTANCES[:5], [1, 2]]), "line 14: EDGE_WEIGHT_SECTION"),
        (samples.dabia(demands=[0, 1]), "must be vertices"),
        (samples.dabia(speed_zones=[[0, 50], [60, 120], [120, 200]]), "must follow one another"),
        (samples.dabia()[:-9], "line 1: not valid JSON"),
        ("\n \n", "the file is empty"),
        ("Dear colleague,", "unknown format"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_damage_is_named_with_its_place(write, text, message):
    path = write(text)
    with pytest.raises(InputError, match=re.escape(message)) as error:
        read(path)
    assert str(error.value).startswith(str(path))


def test_solomon_by_name():
    instance = read("rc201", 25)
    assert (instance.name, instance.customers, instance.capacity) == ("RC201", 25, 1000)
    with pytest.raises(InputError, match="R101: 101 customers asked for, but it has 100"):
        read("R101", 101)
    with pytest.raises(
        InputError, match="R101: the number of customers must be an integer, not '9'"
    ):
        read("R101", "9")
    with pytest.raises(InputError, match="no such file"):
        read("R301")
