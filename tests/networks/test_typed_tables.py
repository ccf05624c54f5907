"""Plans, costs and outage lists, as people type them."""

import gzip

import networkx as nx
import pandas as pd
import pytest

import netopt_ray as netopt
from netopt_ray.api.question import Question
from netopt_ray.core.errors import InputError
from netopt_ray.decisions.rows import read_plan
from netopt_ray.models.blackout.outages import read_outages
from netopt_ray.models.blackout.problem import GridReinforcement
from netopt_ray.networks.file import NetworkFile

# On the IEEE grid of 14 buses, branch 3 joins buses 2 and 3, and branch 13 joins 6 and 13.
GRID = {"type": "ieee", "buses": 14}
TOWNS = "source,target\nA,B\nB,C\nC,A\nC,D\nD,E\nE,F\nF,G\nG,E\nG,H\nH,I\n"


@pytest.fixture(scope="module")
def grid():
    settings = {"network.buses": 14, "budget": 10}
    problem = Question("ieee", "grid-reinforcement", "auto", settings).problem()
    return problem.case, problem.network


def read_costs(text, name, _, network):
    """Those that are not 1, by branch."""
    settings = GridReinforcement.settings_type(costs=name)
    try:
        costs = GridReinforcement(settings, network, files={"costs": text}).space.costs
    except InputError as error:
        raise InputError(str(error).removeprefix("costs: ")) from None
    return {branch + 1: cost for branch, cost in enumerate(costs) if cost != 1}


@pytest.fixture
def file(tmp_path):
    def file(text, name="plan.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return file


@pytest.mark.parametrize(
    "text",
    [
        "branch\tcost\n13\t1,200\n3\t2.5\n",
        "branch,cost\n13,１２００\n3,２．５\n",
        "sep=;\nbranch;cost\n13;1200\n3;2,5\n",
        "branch;cost\n13;1.200\n3;2,5\n",
        "branch;cost\n13;1\xa0200\n3;2,5\n",
        'Branch costs, 12" pipes\n\n Branch , COST \n13,"1,200"\n# later\n3,2.5\n,,\n',
        "Exported by,me\nbranch,cost,\n13,1200,a remark\n3,2.5,\n",
        "```\nbranch cost\n13 1200\n3 2.5\n```\n",
        ",cost,To Bus,From Bus,branch\n0,1200,6.0,13,13.0\n1,2.5,,,3\n",
        "branch,source,target,cost\n13,6E+00,1.3E+01,1200\n3,2,3,2.5\n",
        "branch,cost,source\n13,1200,a quote\n3,2.5,a guess\n",
    ],
)
def test_costs(grid, text):
    assert read_costs(text, "c.csv", *grid) == {13: 1200, 3: 2.5}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("branch\tcost\n13\t1,200\n", "line 2: '1,200' may mean 1200 or 1.200. Write"),
        ("branch;cost\n13;1.200\n3;4\n", "line 2: '1.200' may mean"),
        ("branch,cost\n13,1,200\n", "line 2: it has more cells"),
        ("branch,cost,\n13,1,200\n", "line 2: it has more cells"),
        ("branch,source,target,cost\n13,2,3,4\n", "line 2: branch 13 .* 2 and 3, but 6 and 13"),
        ("branch,fbus,tbus,cost\n3,2,3,1\n13,,7,4\n", "line 3: branch 13 does not join"),
        ("branch,cost,Cost\n13,1,2\n", "two columns are named `cost`"),
        ("branch,cost\n13,\n", "line 2: its 'cost' is missing"),
        ("3,2\nbranch,cost\n13,4\n", "line 1: this may be a title, or a row"),
    ],
)
def test_doubtful_costs(grid, text, words):
    with pytest.raises(InputError, match=f"^c.csv.*{words}"):
        read_costs(text, "c.csv", *grid)


@pytest.mark.parametrize(
    "text",
    [
        "Storms\n\nBranch 1;Branch 2\n3;13\n13\n",
        "branch,branch\n3,13\n13,\n",
        "branch_1,branch_2,source_1,target_1,source_2,target_2\n3,13.0,3,2,6.0,13.0\n13,,6,13,,\n",
    ],
)
def test_outages(grid, text):
    assert read_outages(text, "o.csv", *grid).rows.tolist() == [[2, 12], [12, -1]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("branch_1,branch_2\n3,13,7\n", "it has more cells"),
        ("branch\n3,13\n", "it has more cells"),
        ("branch_1,branch_2,source_2,target_2\n3,13,2,3\n", "branch 13 joins"),
        ("branch_1,from,to\n13,2,3\n", "branch 13 joins"),
        ("branch_1,branch_2,source_2,target_2\n3,,6,13\n", "it names buses, but no branch"),
    ],
)
def test_doubtful_outages(grid, text, words):
    with pytest.raises(InputError, match=f"o.csv, line 2: {words}"):
        read_outages(text, "o.csv", *grid)


def test_a_plan_in_any_kind_of_file(file, tmp_path):
    text = file("My plan\n\nbranch\tvalue\n13\t1,200\n3\t80.5\n")
    (tmp_path / "plan.gz").write_bytes(gzip.compress(text.read_bytes()))
    frame = pd.DataFrame({"Branch": [13, 3], "Value": [1200, 80.5]})
    frame.to_excel(tmp_path / "plan.xlsx", startrow=2)
    frame.to_parquet(tmp_path / "plan.parquet")
    for name in "plan.csv", "plan.gz", "plan.xlsx", "plan.parquet":
        rows = read_plan(tmp_path / name, "rating")
        assert rows.columns == {"branch": [13, 3], "value": [1200, 80.5]}


def test_labels_that_look_like_comments_or_headers_stay(file):
    labels = ["#cats", "East Ferry", "node", "007", "NA"]
    assert read_plan(file("\n".join(["node", *labels])), "removed").columns["node"] == labels


@pytest.mark.parametrize(
    "text",
    [
        "branch,from,to,value\n13,2,3,5\n",
        "branch,source,target,value\n3,,,1\n13,2,3,5\n",
        "branch,source,target,value\n,1,2,1\n13,2,3,5\n",
    ],
)
def test_buses_that_contradict_a_plans_branch(file, text):
    rows = read_plan(file(text), "rating")
    with pytest.raises(InputError, match="branch 13 does not join buses 2 and 3"):
        netopt.score(GRID, {"type": "grid-reinforcement", "budget": 10}, rows)


@pytest.mark.parametrize(
    ("problem", "count", "value"),
    [
        ("critical-nodes", "remove", 1),
        ("pinning-drivers", "drivers", 10),
        ("pinning-gains", "drivers", 2),
        ("pinning-joint", "drivers", 2),
    ],
)
def test_nodes_of_value_0_are_not_chosen(file, problem, count, value):
    towns, plan = str(file(TOWNS, "towns.csv")), file(f"node,value\nB,0\nC,{value}\nI,0\n")
    entry = {"type": problem, count: 1}
    alone = pd.DataFrame({"kind": "removed" if value == 1 else "gain", "node": ["C"]})
    expected = netopt.score(towns, entry, alone.assign(value=value)).objective
    assert getattr(Question(towns, problem, "auto", {}, plan).problem().settings, count) == 1
    assert netopt.score(towns, entry, read_plan(plan, alone["kind"][0])).objective == expected
    if problem != "pinning-gains":
        assert netopt.score(towns, entry, {"B": 0, "C": value}).objective == expected


def test_a_driver_may_have_the_gain_0(file):
    rows, problem = read_plan(file("node,value\n1,0\n2,3\n"), "gain"), {"type": "pinning-joint"}
    both = netopt.score(nx.path_graph(5), problem | {"drivers": 2}, rows)
    alone = netopt.score(nx.path_graph(5), problem | {"drivers": 1}, {2: 3})
    assert both.objective == pytest.approx(alone.objective)


@pytest.mark.parametrize("text", ["node,chosen\nA,1\nB,0\n", "node,remove?\nA,x\nB,\n"])
def test_a_column_that_may_choose_among_the_nodes(file, text):
    with pytest.raises(InputError, match=r"line 3: the column .* Name it `value`"):
        read_plan(file(text), "removed")


@pytest.mark.parametrize("text", ["node,cost\nA,1,200\nB,2,500\n", "node,cost,\nA,1,200\nB,2,\n"])
def test_a_comma_that_splits_a_node_tables_numbers(file, text):
    with pytest.raises(InputError, match="line 2: it has more cells"):
        NetworkFile(path=str(file(TOWNS, "towns.csv")), node_table=str(file(text))).read()


@pytest.mark.parametrize("kind", ["Rating", "rating.", "gain"])
def test_a_row_of_a_mistyped_kind_is_not_passed_over(file, kind):
    rows = read_plan(file(f"kind,branch,value\nrating,3,1\n{kind},13,2\n"), "rating")
    with pytest.raises(InputError, match=f"line 3: this row is of the kind '{kind}'"):
        netopt.score(GRID, {"type": "grid-reinforcement", "budget": 10}, rows)
