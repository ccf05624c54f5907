"""Files exactly as their authors publish them."""

import csv

import numpy as np
import pytest

from netopt_ray.core.errors import InputError
from netopt_ray.networks.file import NetworkFile
from netopt_ray.networks.ieee import Ieee
from tests.networks.files import spelled

LINKS = "spain-highvoltage-links.csv"
COLUMNS = {"detailed_list_of_contacts_Hospital.dat": [2, 3], LINKS: ["v_id_1", "v_id_2"]}


def test_counts(real_networks):
    with (real_networks / "INDEX.csv").open(encoding="utf-8") as index:
        rows = list(csv.DictReader(index))
    expected = {
        row["file"]: (int(row["nodes"]), int(row["edges"]), int(row["components"])) for row in rows
    }
    # Four nodes of the grid have no line, so its list of lines cannot hold them.
    expected[LINKS] = (1004, 1262, 8)
    found = {}
    for name in expected:
        network = NetworkFile(path=str(real_networks / name), columns=COLUMNS.get(name)).read()
        found[name] = (network.node_count, network.edge_count, network.component_count)
    assert found == expected


def test_the_spanish_lines_are_the_grid_without_its_lone_nodes(real_networks):
    lines = NetworkFile(path=str(real_networks / LINKS), columns=COLUMNS[LINKS]).read()
    grid = NetworkFile(path=str(real_networks / "Spain_highvoltage.graphml")).read()
    assert set(spelled(grid).split()) ^ set(spelled(lines).split()) == {
        "1218",
        "1687",
        "1966",
        "2339",
    }


@pytest.mark.parametrize("name", COLUMNS)
def test_unclear_columns_are_refused(real_networks, name):
    first, second = COLUMNS[name]
    with pytest.raises(InputError, match=f"--columns {first},{second}"):
        NetworkFile(path=str(real_networks / name)).read()


@pytest.mark.parametrize("buses", [14, 30, 57, 118, 300])
def test_ieee_grids_equal_their_matpower_cases(real_networks, buses):
    grid = Ieee(buses=buses).build(np.random.default_rng(0))
    case = NetworkFile(path=str(real_networks / f"case{buses}.m")).read()
    assert (grid.labels, spelled(grid)) == (case.labels, spelled(case))
