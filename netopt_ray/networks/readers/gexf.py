"""GEXF of any version. A dynamic graph is read as all the edges that it ever has.

networkx's reader (3.6) does not serve. It finds no graph under the namespaces www.gephi.org/gexf
and gexf.net/1.2, and refuses a graph with both directed and undirected edges. It expands XML
entities, and names no line for a bad weight.
"""

from xml.etree.ElementTree import Element

from netopt_ray.networks.draft import Draft
from netopt_ray.networks.file_settings import FileSettings
from netopt_ray.networks.readers.records import Edge, Node, Records
from netopt_ray.networks.readers.xml_tree import line_of, only_graph, parse_xml, place_of


def read(text: str, settings: FileSettings) -> Draft:
    graph = only_graph(parse_xml(text, "gexf"))
    records = Records("GEXF")
    titles, defaults = _declared(graph, "node")
    for node in graph.iter("node"):
        values = defaults | _values(node, titles, "label")
        records.nodes.append(
            Node(node.get("id"), values, line_of(node), place_of(node.find("position")))
        )
    titles, defaults = _declared(graph, "edge")
    usual_type = graph.get("defaultedgetype", "undirected")
    for edge in graph.iter("edge"):
        two_way = edge.get("type", usual_type).lower() not in ("directed", "dir")
        values = defaults | _values(edge, titles, "weight")
        if label := edge.get("label"):
            values.setdefault("label", label)
        ends = edge.get("source"), edge.get("target")
        records.edges.append(Edge(*ends, values, two_way, line_of(edge)))
    draft = records.draft(settings)
    if graph.get("mode") == "dynamic":
        draft.notes.append("times ignored")
    return draft


def _declared(graph: Element, kind: str) -> tuple[dict[str, str], dict[str, str]]:
    """Return the attributes' titles by id, and their defaults by title."""
    titles, defaults = {}, {}
    for attribute in graph.findall(f"attributes[@class='{kind}']/attribute"):
        key = attribute.get("id", "")
        titles[key] = attribute.get("title") or key
        if default := attribute.findtext("default"):
            defaults[titles[key]] = default.strip()
    return titles, defaults


def _values(element: Element, titles: dict[str, str], built_in: str) -> dict[str, str]:
    values = {built_in: element.attrib[built_in]} if built_in in element.attrib else {}
    for value in element.iterfind("attvalues/attvalue"):
        # Version 1.0 says "id" where later ones say "for".
        key = value.get("for") or value.get("id", "")
        values.setdefault(titles.get(key, key), value.get("value", ""))
    return values
