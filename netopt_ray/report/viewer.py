"""The data of the page's network viewer, which `viewer.js` draws."""

from typing import Any

import pandas as pd

from netopt_ray.analysis.plan_summary import PlanSummary
from netopt_ray.analysis.words import number, printable
from netopt_ray.plotting.network import Drawing, TooLargeError
from netopt_ray.plotting.plans import marks_of
from netopt_ray.report.advice import MOST_CASES_TOLD, Advice

_MOST_NETWORKS = 12
# Over all plans, which bounds the size of the page.
_MOST_AMOUNTS = 600_000
_GRID = 20_000


def viewer_data(advice: Advice) -> dict[str, Any] | None:
    """None where no plan can be drawn."""
    plans, drawings, cases, room = advice.plans, dict[str, Drawing](), [], _MOST_AMOUNTS
    for case in advice.cases[:MOST_CASES_TOLD]:
        key = plans.runs["network_id"][case.run_id]
        if pd.isna(key) or room < 0 or (key not in drawings and len(drawings) == _MOST_NETWORKS):
            continue
        if key not in drawings:
            try:
                drawings[key] = Drawing(plans.details, key, plans.rows(case.run_id).get("node"))
            except TooLargeError:
                continue
        methods = [
            _method(plans.run(run_id), summary, plans.rows(run_id), drawings[key])
            for run_id in case.alternatives
            if (summary := plans.summary(run_id)) and summary.has_items
        ]
        room -= sum(len(method["nodes"]) + len(method["links"]) for method in methods)
        if methods:
            cases.append({"name": printable(case.name), "network": key, "methods": methods})
    if not cases:
        return None
    return {"cases": cases, "networks": {key: _network(one) for key, one in drawings.items()}}


def _network(drawing: Drawing) -> dict[str, Any]:
    places = drawing.places - drawing.places.min(axis=0)
    x, y = (_GRID * places / (places.max() or 1)).round().astype(int).T.tolist()
    labels = [printable(label) for label in drawing.labels]
    return {"labels": labels, "x": x, "y": y, "ends": drawing.ends.ravel().tolist()}


def _method(
    run: "pd.Series[Any]", summary: PlanSummary, rows: pd.DataFrame, drawing: Drawing
) -> dict[str, Any]:
    """Each of `nodes` and `links` lists pairs of a position and an amount."""
    (nodes, links), node_amount = marks_of(summary, drawing), summary.amount_name
    if "node" not in summary.keys and "node" in rows:
        # Nodes that the plan names beside its links, such as drivers.
        named = PlanSummary("", rows.dropna(subset="node"), "value")
        nodes = marks_of(named, drawing).nodes
        node_amount = named.table["kind"].iloc[0].replace("_", " ")
    return {
        "name": f"{printable(run['entrant'])}: {number(run['objective'])}",
        "nodes": _pairs(nodes),
        "links": _pairs(links),
        "nodeAmount": node_amount,
        "linkAmount": summary.amount_name,
        "isShare": summary.amount in summary.shares,
        "isOrder": summary.is_order,
    }


def _pairs(amounts: "pd.Series[float]") -> list[tuple[int, float]]:
    rounded = (amount if amount % 1 == 0 else float(f"{amount:.4g}") for amount in amounts)
    return list(zip(amounts.index.tolist(), rounded, strict=True))
