"""Per-link values, from the network's own file or object and from a table."""

import json
import pickle
import random
import zipfile

import networkx as nx
import pandas as pd
import pytest

from netopt_ray.cli.network import network as show
from netopt_ray.core.errors import InputError, SettingError
from netopt_ray.engine.submission import shipment
from netopt_ray.networks.objects import read_object
from netopt_ray.sweep.expansion import load_sweep
from tests.networks.files import saved

EDGES = pd.DataFrame({"source": list("cax"), "target": list("bby"), "km": [2.5, 1.5, 3.5]})
KM = {"ab": "1.5", "bc": "2.5", "xy": "3.5"}
GRAPH = nx.from_pandas_edgelist(EDGES, edge_attr=True)


def by_link(network, name):
    ends = zip(network.sources, network.targets, strict=True)
    pairs = ([network.labels[source], network.labels[target]] for source, target in ends)
    keys = ("".join(pair if network.directed else sorted(pair)) for pair in pairs)
    return dict(zip(keys, network.link_attribute(name, "cost"), strict=True))


@pytest.fixture
def with_table(read, tmp_path):
    def with_table(table, edges="from,to,km\na,b,1\nb,c,2\nx,y,3\n", **settings):
        (tmp_path / "links.csv").write_text(table, "utf-8")
        return read(edges, link_table=str(tmp_path / "links.csv"), **settings)

    return with_table


FILES = {
    "csv": lambda: EDGES.to_csv(),
    "decimal commas": lambda: EDGES.to_csv(sep=";", decimal=",", index=False),
    "xlsx": lambda: saved(lambda stream: EDGES.to_excel(stream, index=False)),
    "parquet": lambda: EDGES.to_parquet(),
    "graphml": lambda: "\n".join(nx.generate_graphml(GRAPH)),
    "gml": lambda: "\n".join(nx.generate_gml(GRAPH)),
    "gexf": lambda: "\n".join(nx.generate_gexf(GRAPH)),
    "json": lambda: json.dumps({"links": EDGES.to_dict("records")}),
}


@pytest.mark.parametrize("kind", FILES)
def test_from_a_file(read, kind):
    network = pickle.loads(pickle.dumps(read(FILES[kind]())))
    assert list(network.link_attributes) == ["km"]
    assert by_link(network, "km") == KM
    assert by_link(read(FILES[kind](), component="largest"), "km") == {"ab": "1.5", "bc": "2.5"}


@pytest.mark.parametrize("held", [EDGES, GRAPH, list(GRAPH.edges(data=True))])
def test_from_an_object(held):
    assert by_link(read_object(held, {}), "km") == KM


def test_from_igraph():
    igraph = pytest.importorskip("igraph")
    graph = igraph.Graph.TupleList(EDGES.itertuples(index=False), edge_attrs="km")
    assert by_link(read_object(graph, {}), "km") == KM


@pytest.mark.parametrize("directed", [False, True])
def test_values_stay_with_their_links_whatever_is_dropped(read, directed):
    rng, rows = random.Random(1), ["from,to,type,weight,active,name"]
    for _ in range(100):
        ends = rng.choices(rng.choice(["abcdefgh", "xyz"]), k=2)
        kind, flags = rng.choice(["directed", "undirected"]), rng.choices("0111", k=2)
        rows.append(",".join([*ends, kind, *flags, "".join(sorted(ends))]))
    network = read("\n".join(rows), directed=directed, weighted=True, component="largest")
    names = by_link(network, "name")
    assert len(names) > 10
    assert names == {link: "".join(sorted(link)) for link in names}


def test_they_are_no_part_of_the_fingerprint(read):
    assert read("from,to,km\na,b,1\n").fingerprint == read("from,to\na,b\n").fingerprint


def test_rows_that_disagree_are_refused_when_used(read):
    network = read("from,to,km,cost,shut,x,x\na,b,2,5,yes,1,1\nb,a,2.0,6,,1,1\nb,c,3,1,,1,1\n")
    assert network.link_numbers("km", "length").tolist() == [2, 3]
    assert "cost" in network.link_attributes
    with pytest.raises(SettingError, match=r"^price: the link from 'a' to 'b' .* '5' and '6'"):
        network.link_numbers("cost", "price")
    with pytest.raises(SettingError, match="'yes' and no value"):
        network.link_attribute("shut", "exclude")
    with pytest.raises(SettingError, match="two columns"):
        network.link_attribute("x", "cost")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("kn", "no link attribute 'kn'"),
        ("km", "the link from 'b' to 'c' has no value for 'km'"),
        ("owner", "the link from 'a' to 'b' has 'west' for 'owner'"),
        ("cost", "'cost' of the link from 'a' to 'b': '1,200' may mean"),
    ],
)
def test_numbers_that_are_none(read, name, words):
    network = read("from\tto\tkm\towner\tcost\na\tb\t1\twest\t1,200\nb\tc\t\teast\t3\n")
    with pytest.raises(SettingError, match=words):
        network.link_numbers(name, "cost")


def test_a_link_table(with_table):
    network = with_table("Costs\n\nkm;Target;Source\n0,5;a;b\n9;y;x\n", component="largest")
    assert by_link(network, "km") == {"ab": "0.5", "bc": None}
    assert "1 link not in the link table" in network.notes


def test_a_link_table_settles_rows_that_disagree(with_table):
    network = with_table("source,target,km\na,b,7\n", "from,to,km\na,b,1\na,b,2\n")
    assert network.link_numbers("km", "cost").tolist() == [7]


@pytest.mark.parametrize(
    ("table", "settings", "words"),
    [
        ("source,target,km\na,b,1\na,c,1\n", {}, "line 3: the link from 'a' to 'c' is not in"),
        ("source,target,km\nq,b,1\n", {}, "line 2: the link from 'q' to 'b' is not in"),
        ("source,target,km\nb,a,1\n", {"directed": True}, "the order of the ends counts"),
        ("source,target,km\na,b,1,200\n", {}, "line 2: it has more cells"),
        ("source,target\na,b\n", {}, "a column of values"),
        ("a,b,1\n", {}, "`source` and `target`"),
    ],
)
def test_faulty_link_tables(with_table, table, settings, words):
    with pytest.raises(InputError, match=f"links.csv.*{words}"):
        with_table(table, **settings)


def test_a_link_table_travels_with_a_job(tmp_path):
    (tmp_path / "edges.csv").write_text("from,to\na,b\nb,c\n")
    (tmp_path / "links.csv").write_text("source,target,km\na,b,1\nb,c,2\n")
    (tmp_path / "s.yaml").write_text(
        "problem: critical-nodes\noptimizers: [degree]\n"
        "network: {type: file, path: edges.csv, link_table: links.csv}\n"
    )
    order = {"overrides": [], "shrink": False}
    shipment.pack(tmp_path / "job.zip", order, load_sweep(tmp_path / "s.yaml"))
    (tmp_path / "links.csv").unlink()
    with zipfile.ZipFile(tmp_path / "job.zip") as archive:
        archive.extractall(tmp_path / "job")
    sweep = shipment.unpack(tmp_path / "job", shipment.read_order(tmp_path / "job"))
    (network,) = sweep.resolver.fixed_networks.values()
    assert by_link(network, "km") == {"ab": "1", "bc": "2"}


def test_the_command_lists_them(tmp_path, capsys):
    (tmp_path / "edges.csv").write_text("from,to,km,owner\na,b,1,west\n")
    show(str(tmp_path / "edges.csv"))
    assert "link values km, owner" in capsys.readouterr().out
