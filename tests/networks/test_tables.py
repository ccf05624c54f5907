"""Edge lists and matrices, as people and their tools write them."""

import pytest

from netopt_ray.core.errors import InputError
from tests.networks.files import spelled

NUMBERS = "1-2 2-3"
LETTERS = "a-b b-c"

PLAIN = {
    "spaces": ("  1   2\n2 3  \n", NUMBERS),
    "tabs and spaces mixed": ("1\t2\n2 3\n", NUMBERS),
    "doubled tabs": ("a\t\tb\nb\tc\n", LETTERS),
    "pipes": ("a | b\nb | c\n", LETTERS),
    "double colons": ("1::2\n2::3\n", NUMBERS),
    "arrows": ("a -> b\nb -> c\n", LETTERS),
    "tight arrows": ("a->b\nb->c\n", LETTERS),
    "closing semicolons": ("1 2;\n2 3;\n", NUMBERS),
    "tuples": ("(1, 2)\n(2, 3)\n", NUMBERS),
    "networkx": ("a b {}\nb c {'colour': 'red, dark'}\n", LETTERS),
    "savetxt": ("1.000000e+00 2.000000e+00\n2.000000e+00 3.000000e+00\n", NUMBERS),
    "floats in one column": ("1,2.0\n2,3.0\n", NUMBERS),
    "bare CR": ("a,b\rb,c\r", LETTERS),
    "rows of blanks": ("a,b\n\x0b,\x85\nb,c\n", LETTERS),
    "row of empty quotes": ('a b\nb c\n""\n', LETTERS),
    "one edge to node 0": ("1 0\n", "0-1"),
    "R's round numbers": ("1 1e+05\n100000 2\n", "1-100000 100000-2"),
    "matrix with NaN on its diagonal": ("NaN,1,1\n1,NaN,0\n1,0,NaN\n", "1-2 1-3"),
    "matrix with a blank corner": (",1,0,1\n1,0,1,0\n0,1,0,0\n1,0,0,0\n", "1-2 1-4 2-3"),
    "one edge": ("a,b", "a-b"),
    "comments": ("# x\n% y\n// z\n1 2 # why\n#5 6\n2 3\n", NUMBERS),
    "comment after a number": ("1,2 # why\n2,3\n", NUMBERS),
    "Excel's separator": ("sep=;\nfrom;to\na;b\nb;c\n", LETTERS),
    "titles": ("Our grid,,\nExported:,2024,\n,,\nSOURCE,Target,\na,b,\n,,\nb,c,\n", LETTERS),
    "title in prose": ("The links of our grid\n1 2\n2 3\n", NUMBERS),
    "title with a comma": ("Links, as of 2024\n1 2\n2 3\n", NUMBERS),
    "words among numbers": ("a,b\nb,1\n1,2\n2,3\n3,4\n", "1-2 1-b 2-3 3-4 a-b"),
    "margin": (",,\n,from,to\n,a,b\n,b,c\n", LETTERS),
    "footers": ("from,to,w\na,b,1\nb,c,2\nTotal,,3\n\nSource: our survey\n", LETTERS),
    "database": (" src | dst\n-----+----\n a | b\n b | c\n(2 rows)\n", LETTERS),
    "ends further right": ("time,Target Node,Source Node\n5,a,b\n6,b,c\n", LETTERS),
    "buses": ("name,bus0,bus1,x\nL1,a,b,0.1\nL2,b,c,0.2\n", LETTERS),
    "commented header": ("# time\tsrc\tdst\n5\t1\t2\n6\t2\t3\n", NUMBERS),
    "repeated header": ("from,to\na,b\nfrom,to\nb,c\n", LETTERS),
    "unknown header over numbers": ("left,right\n1,2\n2,3\n", NUMBERS),
    "header of usual words": ("person,friend\nAnn,Bo\nBo,Cy\n", "Ann-Bo Bo-Cy"),
    "numbered labels": ("node1,node2\nnode2,node3\n", "node1-node2 node2-node3"),
    "labels like a header": ("u v\nv w\n", "u-v v-w"),
    "pandas index": (",source,target\n0,a,b\n1,b,c\n", LETTERS),
    "pandas without names": (",0,1\n0,5,6\n1,6,7\n2,7,8\n", "5-6 6-7 7-8"),
    "pandas without names or index": ("0,1\na,b\nb,c\n", LETTERS),
    "R write.csv": ('"","V1","V2"\n"1","a","b"\n"2","b","c"\n', LETTERS),
    "R write.table": ('"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n', LETTERS),
    "R write.table of numbers": ('"V1" "V2"\n"1" 5 6\n"2" 6 7\n"3" 7 8\n', "5-6 6-7 7-8"),
    "labels stay text": ("from,to\n007,7\nNA,C#\n", "007-7 C#-NA"),
    "hashtags": ("#a,#b\n#b,c\n", "#a-#b #b-c"),
    "quotes": ('"New York" "a # b"\n"a # b" c\n', "New York-a # b a # b-c"),
    "commas in labels": ("Doe, J;Roe, A\nRoe, A;Poe, E\n", "Doe, J-Roe, A Poe, E-Roe, A"),
    "notes over lines": ('from,to,note\na,b,"x\ny"\nb,c,z\n', LETTERS),
    "decomposed accents": ("Ko\u0308ln,b\nKöln,c\n", "Köln-b Köln-c"),
    "gaps invent no nodes": ("10 2000\n2000 7\n", "10-2000 2000-7"),
    "times": ("1 2 1082040961\n2 3 1082155839\n1 2 1082414391\n", NUMBERS),
    "some weights": ("1 2 0.5\n2 3\n", NUMBERS),
    "size line": ("3 3 2\n1 2\n2 3\n", NUMBERS),
    "size line of two": ("4 5\n1 2\n1 3\n1 4\n2 3\n2 4\n", "1-2 1-3 1-4 2-3 2-4"),
    "count of nodes": ("3\n1 2\n2 3\n", NUMBERS),
    "KONECT": ("% sym posweighted\n% 2 3 3\n1 2\t1\t99\n2 3 \n", NUMBERS),
    "KONECT two-mode": ("% bip unweighted\n1 1\n2 1\n", "column-1-row-1 column-1-row-2"),
    "square edge list": ("1 2 1\n2 3 1\n3 1 1\n", "1-2 1-3 2-3"),
    "matrix": ("0 1 0\n1 0 1\n0 1 0\n", NUMBERS),
    "matrix with labels": (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", LETTERS),
    "matrix with a header": ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", LETTERS),
    "matrix with row labels": ("a,0,1,0\nb,1,0,1\nc,0,1,0\n", LETTERS),
    "matrix without a corner": ("a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n", LETTERS),
    "matrix in another order": ("id;c;a;b\na;0;0;1\nb;1;1;0\nc;0;0;1\n", LETTERS),
    "matrix with blanks": ("Grid\n,a,b,c\na,-,1,\nb,,NA,x\nc,,,-\n", LETTERS),
    "matrix with remarks": (",a,b,c,note\na,0,1,0,ok\nb,1,0,1,\nc,0,1,0,ok\n", LETTERS),
    "matrix with totals": (
        ",a,b,c,Total\na,0,1,0,1\nb,1,0,1,2\nc,0,1,0,1\nTotal,1,2,1,4\n",
        LETTERS,
    ),
    "matrix of truths": (",a,b\na,FALSE,TRUE\nb,TRUE,FALSE\n", "a-b"),
    "matrix from R": (",New.York,X7\nNew York,0,1\n7,1,0\n", "7-New York"),
    "matrix from pandas": ("0,1,2\n0,1,0\n1,0,1\n0,1,0\n", "0-1 1-2"),
    "matrix with a lone node": (",a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0\n", "a-b c"),
    "matrix of hashtags": (",#a,b\n#a,0,1\nb,1,0\n", "#a-b"),
    "matrix of distances": ("0 5 7\n5 0 9\n7 9 0\n", "1-2 1-3 2-3"),
    "lower triangle": (",a,b,c\na,0\nb,1,0\nc,0,1,0\n", LETTERS),
    "Laplacian": (",a,b,c\na,1,-1,0\nb,-1,2,-1\nc,0,-1,1\n", LETTERS),
}


@pytest.mark.parametrize("case", PLAIN)
def test_reads_without_settings(read, case):
    text, expected = PLAIN[case]
    assert spelled(read(text)) == expected


WEIGHTED = {
    "third column": ("a b 0.5\nb c 2e1\n", "a-b:0.5 b-c:20"),
    "by name": ("from,to,year,Weight\na,b,1999,3\n", "a-b:3"),
    "only numeric column": ("from,to,kind,km\na,b,rail,3\n", "a-b:3"),
    "decimal commas": ("a;b;0,5\nb;c;1.234,5\n", "a-b:0.5 b-c:1234.5"),
    "decimal commas and blanks": ("a b 0,5\nb c 1,25\n", "a-b:0.5 b-c:1.25"),
    "three decimals between semicolons": ("a;b;1,234\n", "a-b:1.234"),
    "thousands": ('a,b,"1,234"\nb,c,0.5\n', "a-b:1234 b-c:0.5"),
    "networkx": ("a b {'weight': np.float64(2.5), 'x': 1}\n", "a-b:2.5"),
    "both directions count once": ("a b 2\nb a 2\n", "a-b:2"),
    "repeats add up": ("a b 2\na b 3\nb a 4\n", "a-b:5"),
    "zero is no edge": ("a b 2\nb c 0\n", "a-b:2 c"),
    "matrix": (";a;b\na;0;0,5\nb;0,5;0\n", "a-b:0.5"),
}


@pytest.mark.parametrize("case", WEIGHTED)
def test_reads_weights(read, case):
    text, expected = WEIGHTED[case]
    assert spelled(read(text, weighted=True)) == expected


@pytest.mark.parametrize(
    ("merge", "weight"), [("sum", 9), ("mean", 3), ("min", 2), ("max", 4), ("first", 3)]
)
def test_merge(read, merge, weight):
    assert spelled(read("a b 3\nb a 2\na b 4\n", weighted=True, merge=merge)) == f"a-b:{weight}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("b a\nb c\n", "b>a b>c"),
        (",a,b\na,0,0\nb,1,0\n", "b>a"),
        ("% sym\n1 2\n", "1>2 2>1"),
        ("Source,Target,Type\na,b,Undirected\nb,c,Directed\n", "a>b b>a b>c"),
    ],
)
def test_directions(read, text, expected):
    assert spelled(read(text, directed=True)) == expected


# The file, a part of its refusal, the settings that decide, and what is then read.
DOUBTFUL = {
    "time first": ("20 1 2 x\n40 2 3 y\n", "columns: .2, 3", {"columns": [2, 3]}, NUMBERS),
    "id first": ("1,5,6\n2,6,7\n3,7,5\n4,5,8\n", "columns", {"columns": "2,3"}, "5-6 5-7 5-8 6-7"),
    "Unix time first": (
        "1600000000 1 7\n1600000020 2 7\n",
        "columns",
        {"columns": [2, 3]},
        "1-7 2-7",
    ),
    "table of nodes": ("Id,Label\n1,a\n2,b\n", "columns", {"columns": [1, 2]}, "1-a 2-b"),
    "date first": ("2020-01-01,a,x\n2020-01-02,b,x\n", "columns", {"columns": [2, 3]}, "a-x b-x"),
    "unknown names": ("k#p#q\n9#a#b\n8#b#c\n", "columns: .p, q", {"columns": ["P", "q"]}, LETTERS),
    "relation between": ("a pp b\nb pp c\n", "columns: .1, 3", {"columns": [1, 3]}, LETTERS),
    "header": ("hunter,prey\nfox,hen\nhen,ant\n", "header", {"header": True}, "ant-hen fox-hen"),
    "title": ("Links 2024\n1 2\n2 3\n", "title", {"header": True}, NUMBERS),
    "numeric corner": (
        "0 1 2 3 4\n1 0 1 0 0\n2 1 0 0 0\n3 0 0 0 1\n4 0 0 1 0\n",
        "header",
        {"header": True},
        "1-2 3-4",
    ),
    "no header": ("x,y\na,b\nb,c\n", "header", {"header": False}, "a-b b-c x-y"),
    "counts": ("3 3\n1 2\n2 3\n3 1\n", "header", {"header": True}, "1-2 1-3 2-3"),
    "neighbours": (
        "1 2 3\n2 3\n4\n",
        "adjacency-list",
        {"format": "adjacency-list"},
        "1-2 1-3 2-3 4",
    ),
    "square": ("1 2 3\n2 3 1\n3 1 2\n", "format", {"format": "edge-list"}, "1-2 1-3 2-3"),
    "hashtag": ("a,b\n#c,a\nb,d\n", "comment", {"comment": "none"}, "#c-a a-b b-d"),
    "separator": ("a~b\nb~c\n", "separator", {"separator": "~"}, LETTERS),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_doubt_is_refused_by_naming_the_setting_that_decides(read, case):
    text, message, settings, expected = DOUBTFUL[case]
    with pytest.raises(InputError, match=message):
        read(text)
    assert spelled(read(text, **settings)) == expected


@pytest.mark.parametrize(
    ("text", "message", "settings", "expected"),
    [
        ('a,b,"1,234"\n', "decimal", {"decimal": "point"}, "a-b:1234"),
        ("from,to,km,cost\na,b,1,2\n", "weight_from", {"weight_from": "cost"}, "a-b:2"),
        ("from,to,km,cost\na,b,1,2\n", "weight_from", {"columns": [1, 2, "km"]}, "a-b:1"),
    ],
)
def test_doubtful_weights(read, text, message, settings, expected):
    with pytest.raises(InputError, match=message):
        read(text, weighted=True)
    assert spelled(read(text, weighted=True, **settings)) == expected


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("# c\n\na b 1\nb c -2\n", {"weighted": True}, "line 4: the weight '-2' is negative"),
        ("a b 1\nb c high\n", {"weighted": True}, "line 2: the weight 'high' is not"),
        ("a b 1\nb c nan\n", {"weighted": True}, "line 2: the weight 'nan' is not"),
        ("a,b,1\nb,c,\n", {"weighted": True}, "line 2: the weight is missing"),
        ("a b\nb c\n", {"weighted": True}, "no weights"),
        (",a,b\na,0,-1\nb,1,0\n", {"weighted": True}, "line 2, column 'b'.*negative"),
        ("1 2\n2 3\n4", {}, "line 3.*lacks one end"),
        ('from,to\na,b\n"b,c\nc,d\n', {}, "line 3: a quotation mark"),
        ("Boston Salem\nNew York Boston\nSalem Troy\n", {}, "quotes around labels"),
        ("from,to\nDoe, J,b\nb,c\n", {}, "line 2 has 3 cells"),
        ("from,to\na,b\n", {"columns": ["form", "to"]}, "Did you mean 'from'"),
        ("1 2\n", {"columns": [1, 5]}, "column 5, but there are 2"),
        ("0 1 0 1 1\n1 0 1 0 0\n0 1 0 1 1\n", {}, "cut short"),
        (",a,b,c\na,0,1,0\nb,1,0,1\n", {}, "'c' names a column but no row"),
        (",a,b,c\na,0,1,0\nb,1,0\nc,0,1,0\n", {}, "line 3 is 1 short"),
        ("x y\n1\n", {"header": True}, "no rows of two"),
        (",2\n2,3\n3,4\n", {}, "line 1.*lacks one end"),
        ("1,2\n#N/A,3\n3,4\n", {}, "line 2: #N/A is a formula's error"),
        ("a 0.5\nb 0.25\n", {}, "table of nodes"),
        ("source,target\n", {}, "no edges"),
        ("# only a comment\n", {}, "no edges"),
        ("1 1\n", {}, "no edges between"),
    ],
)
def test_faults_are_named(read, text, settings, message):
    with pytest.raises(InputError, match=message):
        read(text, **settings)


def test_order_of_nodes(read):
    assert read("10 9\n9 -1\n").labels == ("-1", "9", "10")
    assert read("z 9\n9 a\n").labels == ("z", "9", "a")


def test_notes_say_what_was_merged_or_dropped(read):
    network = read("a b 2\nb a 2\nb b 1\nb A 1\nx y -1\n", component="largest")
    assert spelled(network) == "A-b a-b"
    assert network.notes == (
        "edge list",
        "ends from columns 1 and 2",
        "'a' and 'A' look alike, but are two nodes",
        "1 self-loop dropped",
        "weights ignored (1 of them 0 or negative)",
        "1 repeated edge merged",
        "largest of 2 components kept (2 nodes and 1 edge dropped)",
    )


def test_skip_rows(read):
    assert spelled(read("7 8\n1 2\n2 3\n", skip_rows=1)) == NUMBERS


@pytest.fixture
def with_nodes(read, tmp_path):
    def with_nodes(table, edges="1 2\n2 3\n", **settings):
        (tmp_path / "nodes.csv").write_text(table, encoding="utf-8")
        return read(edges, node_table=str(tmp_path / "nodes.csv"), **settings)

    return with_nodes


def test_node_table(with_nodes):
    network = with_nodes("Rates\nzone;Node;beta;kind\n1;3;0,5;a,b\n2;1;1,25;\n3;9;1;c\n")
    assert network.attributes == {
        "zone": ("2", None, "1"),
        "beta": ("1.25", None, "0.5"),
        "kind": (None, None, "a,b"),
    }
    assert "1 node not in the node table" in network.notes
    assert "1 row of the node table not in the network, such as '9'" in network.notes


def test_node_table_can_name_the_nodes(with_nodes):
    network = with_nodes(
        "Id,Label\n1,a\n2,b\n3,c\n8,x\n9,y\n",
        "8 9\n1 2\n2 3\n",
        label_from="Label",
        component="largest",
    )
    assert spelled(network) == LETTERS
    assert network.attributes["id"] == ("1", "2", "3")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("node,beta\n1,2\n1,3\n", "nodes.csv: line 3: node '1' is listed twice"),
        ("node,beta\nx,0.2\n", "none of its columns"),
        ("node,beta\nx,2\ny,3\n", "none of its columns"),
        ("1,0.5\n2,0.6\n", "Put a header"),
        ("node,a,a\n1,2,3\n", "two columns"),
        ("", "empty"),
    ],
)
def test_faulty_node_tables(with_nodes, table, message):
    with pytest.raises(InputError, match=message):
        with_nodes(table)
