"""Power grids: their networks, and the data that a power flow needs."""

import importlib
import json
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import netopt_ray
from netopt_ray import InputError
from netopt_ray.core.grid import DROPPED, STAR_POINT, Cost
from netopt_ray.engine.submission.shipment import pack, read_order, unpack
from netopt_ray.networks.coordinates import coordinates_of
from netopt_ray.networks.file import NetworkFile
from netopt_ray.networks.ieee import Ieee
from netopt_ray.sweep.expansion import load_sweep
from tests.networks.files import mat, spelled, zipped
from tests.networks.psse import raw
from tests.networks.reference import dc_flows

GRIDS = Path(__file__).parent / "grids"
FLOWS = json.loads((GRIDS / "flows.json").read_text())
PANDAPOWER = "0-1 0-2 0-5 0-7 1-2 1-3 2-3 2-9 3-5 3-8 5-7 7-8 11"
PYPSA = "007-Aro 007-Bex 007-Dov Aro-Bex Bex-Dov"


def assert_flows(network, library):
    found = dict(zip(network.grid.branches.name, dc_flows(network.grid), strict=True))
    # The libraries' own solutions differ a little: pandapower's has a three-winding unit's losses.
    assert {name: found[name] for name in FLOWS[library]} == pytest.approx(FLOWS[library], abs=0.01)
    assert not network.grid.omissions


@pytest.mark.parametrize("name", ["pandapower.json", "pandapower.xlsx"])
def test_pandapowers_own_files_give_its_own_flows(name):
    network = NetworkFile(path=str(GRIDS / name)).read()
    assert spelled(network) == PANDAPOWER
    assert_flows(network, "pandapower")
    assert network.attributes["name"][4] == "Ört 5"
    assert list(coordinates_of(network)[0][4]) == [5, 47.5]
    assert network.grid.branches.rating[0] == pytest.approx(3**0.5 * 110 * 0.5 * 2)
    assert network.grid.generators.cost == (
        Cost(points=((0, 0), (100, 2000), (300, 12000))),
        Cost((0.1, 30, 0)),
        None,
    )


def test_nothing_that_a_pandapower_file_names_is_imported(read, tmp_path, monkeypatch):
    (tmp_path / "named_by_a_file.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    text = (GRIDS / "pandapower.json").read_text().replace("pandas.core.frame", "named_by_a_file")
    assert spelled(read(text, "net.json")) == PANDAPOWER
    assert "named_by_a_file" not in sys.modules


def test_pypsas_own_folder_gives_its_own_flows_also_zipped(read):
    packed = zipped({f"a/{path.name}": path.read_bytes() for path in GRIDS.glob("pypsa/*")})
    for network in NetworkFile(path=str(GRIDS / "pypsa")).read(), read(packed, "grid.zip"):
        assert spelled(network) == PYPSA
        assert_flows(network, "pypsa")
        assert coordinates_of(network)[1]
        assert list(network.grid.branches.rating[:2]) == [630, 1700]
    assert spelled(read(packed, "grid.zip", member="transformers.csv")) == "007-Dov Bex-Dov"


def test_a_table_of_pypsa_may_have_one_column(read):
    tables = {
        "buses.csv": "name\nMy bus 0\nMy bus 1\n",
        "lines.csv": "name,bus0,bus1\nl,My bus 0,My bus 1",
    }
    assert spelled(read(zipped(tables), "grid.zip")) == "My bus 0-My bus 1"


def test_a_folder_is_identified_by_its_tables_and_travels_with_a_job(tmp_path):
    shutil.copytree(GRIDS / "pypsa", tmp_path / "grid")
    (path := tmp_path / "sweep.yaml").write_text(
        "problem: {type: pinning-drivers, drivers: 1}\n"
        "network: {type: file, path: grid}\noptimizers: degree\n"
    )
    sweep = load_sweep(path)
    pack(tmp_path / "job.zip", {"overrides": [], "shrink": False}, sweep)
    zipfile.ZipFile(tmp_path / "job.zip").extractall(job := tmp_path / "job")
    assert unpack(job, read_order(job)).cells[0].digest == sweep.cells[0].digest
    (tmp_path / "grid/loads.csv").write_text("name,bus,p_set\nl,Dov,1\n")
    assert load_sweep(path).cells[0].digest != sweep.cells[0].digest


@pytest.mark.parametrize("library", ["pandapower", "pypsa"])
def test_a_live_network_is_read_like_its_file(library):
    pytest.importorskip(library)
    from tests.networks.grids import write

    held = write.pandapower_net() if library == "pandapower" else write.pypsa_network()
    problem = {"type": "pinning-drivers", "drivers": 2}
    sweep = load_sweep({"network": held, "problem": problem, "optimizers": "degree"})
    (network,) = sweep.resolver.fixed_networks.values()
    assert spelled(network) == {"pandapower": PANDAPOWER, "pypsa": PYPSA}[library]
    assert_flows(network, library)


@pytest.mark.parametrize("version", range(30, 36))
def test_each_version_of_psse(read, version):
    network = read(raw(version), "case.txt")
    assert spelled(network) == "1-2 2-3 2-4 2-5 4-5"
    assert (network.attributes["name"][1], network.attributes["area"][1]) == ("BUS 2/A", "7")
    buses, branches, generators = (
        getattr(network.grid, n) for n in ("buses", "branches", "generators")
    )
    assert list(buses.node) == [0, 1, 2, 3, 4, STAR_POINT]
    assert (list(buses.load), list(buses.shunt)) == ([0, 0, 60, 30, 10, 0], [0, 4, 0, 0, 0, 0])
    assert [values[0] for values in generators[:5]] == [0, 94, 20, 300, True]
    live = branches.in_service
    assert branches.reactance[live] == pytest.approx([0.1, 0.05 * 1.1**2, 0.04, 0.06, 0.10])
    assert branches.tap[live] == pytest.approx([1, 1.05 / 1.1, 1, 1, 1])
    assert list(branches.shift[live]) == [0, 5, 0, 0, 0]
    assert list(branches.rating[live]) == [250, 180, 90, 60, 30]
    assert dc_flows(network.grid)[live] == pytest.approx([104, 60, 40, -30, -10])


@pytest.mark.parametrize(("status", "edges"), [(0, "4 5"), (2, "2-5 4"), (3, "2-4 5"), (4, "4-5")])
def test_a_winding_can_be_out_of_service_alone(read, status, edges):
    assert spelled(read(raw(33, status), "case.raw")) == f"1-2 2-3 {edges}"


def test_a_psse_file_that_is_cut_short_or_too_new_is_refused(read):
    lines = raw(33).split("\n")
    for end in range(4, len(lines) - 2):
        with pytest.raises(InputError, match="cut short"):
            read("\n".join(lines[:end]), "case.raw")
    with pytest.raises(InputError, match="version 36"):
        read(raw(33).replace(", 33,", ", 36,"), "case.raw")


def test_weights_and_the_largest_component_of_a_grid(read):
    network = read(raw(33, 4), "case.raw", component="largest", weighted=True, weight_from="rateA")
    assert spelled(network) == "1-2:250 2-3:180"
    assert list(network.grid.buses.node) == [0, 1, 2, DROPPED, DROPPED, STAR_POINT]
    assert dc_flows(network.grid) == pytest.approx([64, 0, 60, 0, 0, 0])


@pytest.mark.parametrize("buses", [14, 300])
def test_matpowers_tables_give_pypowers_flows(read, buses):
    from pypower.api import ppoption, rundcpf

    case = getattr(importlib.import_module(f"pypower.case{buses}"), f"case{buses}")()
    text = f"mpc.baseMVA = {case['baseMVA']};\n" + "".join(
        f"mpc.{name} = [\n"
        + ";\n".join(" ".join(map(repr, r)) for r in case[name].tolist())
        + "];\n"
        for name in ("bus", "gen", "branch", "gencost")
    )
    expected = rundcpf(case, ppoption(VERBOSE=0, OUT_ALL=0))[0]["branch"][:, 13]
    built = Ieee(buses=buses).build(np.random.default_rng(0))
    for network in built, read(text, "case.m"), read(mat({"mpc": case}), "case.mat"):
        assert dc_flows(network.grid) == pytest.approx(expected, abs=1e-6)
        assert network.grid.generators.cost[0] == Cost(tuple(case["gencost"][0, 4:]))


def test_a_case_that_converts_its_units_with_code_says_so(read):
    text = (Path(__file__).parent / "small/powermodels_switch.m").read_text()
    network = read(text + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;\n", "case.m")
    assert network.grid.omissions == ("the code in line 15",)


def test_a_grids_data_are_no_part_of_its_fingerprint():
    grid = Ieee(buses=14).build(np.random.default_rng(0))
    bare = type(grid).from_edges(grid.labels, grid.sources, grid.targets)
    assert grid.grid is not None
    assert grid.fingerprint == bare.fingerprint
    problem = {"type": "pinning-drivers", "drivers": 1}
    assert len(netopt_ray.solve(GRIDS / "pypsa", problem, "degree").values) == 1
