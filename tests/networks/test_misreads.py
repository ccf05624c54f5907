"""Edge lists that could be read as another network without a word."""

from pathlib import Path

import openpyxl
import pytest

from netopt_ray.core.errors import InputError
from tests.networks.files import saved, spelled

STEPS = (Path(__file__).parent / "small" / "steps.csv").read_text()


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return saved(book.save)


@pytest.mark.parametrize("title", [[], [["Our grid"], []]])
@pytest.mark.parametrize(
    ("header", "last"),
    [(["remark"], []), (["owner", "x", "y"], []), ([], ["a remark"])],
    ids=["one empty", "three empty", "one unnamed"],
)
def test_a_header_need_not_be_as_wide_as_its_rows(read, title, header, last):
    rows = [[7, 1, 5, 6, 90, 2], [7, 2, 6, 8, 91, 2], [8, 1, 8, 9, 92, 3]]
    rows = [["area", "zone", "bus1", "bus2", "km", "weight", *header], *(r + last for r in rows)]
    expected = "5-6:2 6-8:2 8-9:3"
    assert spelled(read(workbook(*title, *rows), "a.xlsx", weighted=True)) == expected
    if header:
        text = "\n".join(",".join(map(str, row)) for row in [*title, *rows])
        assert spelled(read(text, weighted=True)) == expected


def test_ends_named_a_and_b(read):
    text = "id;nodeA;nodeB;type;length\nL1;a1;b1;cable;0.3\nL2;b2;c1;cable;0.2\n"
    assert spelled(read(text)) == "a1-b1 b2-c1"


def test_steps_that_look_like_people(read):
    with pytest.raises(InputError, match=r"line 1: '1 3 9 42' may .*--columns 1,2.*--time-from 1"):
        read(STEPS)
    for settings in {"time_from": 1}, {"time_from": "1"}, {"columns": [2, 3]}:
        network = read(STEPS, **settings)
        assert (network.node_count, network.edge_count) == (20, 91)


def test_the_times_and_the_weights_are_no_ends(read):
    assert spelled(read("1 1 2\n1 2 3\n2 1 2\n", time_from=2, since=2)) == "1-3"
    assert spelled(read("5 1 2\n1 2 3\n", weighted=True, weight_from=1)) == "1-2:5 2-3:1"
    with pytest.raises(InputError, match="column 1 holds one end of each edge, and `time_from`"):
        read(STEPS, columns=[1, 2], time_from=1)


@pytest.mark.parametrize(
    "name",
    ["line", "Route", "lineid", "LinkID", "Line No", "zip code", "circuit", "zone", "line #"],
)
def test_an_identifier_is_no_weight(read, name):
    text = f"from,to,{name}\na,b,11\nb,c,12\n"
    with pytest.raises(InputError, match="--weight-from"):
        read(text, weighted=True)
    assert spelled(read(text, weighted=True, weight_from=name)) == "a-b:11 b-c:12"


@pytest.mark.parametrize(
    "text",
    [
        "from,to,corridor,time\na,b,11,2\nb,c,11,3\n",
        "from,to,q\na,b,007\nb,c,012\n",
        "from,to,q\n" + "".join(f"a,b{row},{row}\n" for row in range(1, 13)),
    ],
)
def test_other_doubtful_weights(read, text):
    with pytest.raises(InputError, match="--weight-from"):
        read(text, weighted=True)


@pytest.mark.parametrize("name", ["lines", "number of calls", "trips per day", "paid", "Weight"])
def test_the_column_of_the_weights_is_named(read, name):
    assert f"weights from column '{name}'" in read(f"from,to,{name}\na,b,3\n", weighted=True).notes
    assert "weights from column 3" in read("a b 3\nb c 4\n", weighted=True).notes


@pytest.mark.parametrize("marker", ["\\N", "NULL", "null", "NaN", "NA", "None", "<NA>", "n/a", "-"])
def test_a_null_marker_among_numbers_is_no_node(read, marker):
    network = read(f"from,to,w\n11,12,1\n12,{marker},2\n{marker},21,3\n21,22,4\n", weighted=True)
    assert spelled(network) == "11-12:1 21-22:4"
    note = f"2 rows with the null marker '{marker}' for an end left out, from line 3 on"
    assert note in network.notes


def test_among_words_a_null_marker_may_be_a_label(read):
    network = read("from,to\nZA,NA\nZA,\\N\n")
    assert spelled(network) == "NA-ZA"
    assert any(note.startswith("'NA' read as a node") for note in network.notes)
