"""The road networks of Transportation Networks for Research."""

import re
from dataclasses import replace

from netopt_ray.core.errors import InputError
from netopt_ray.networks.draft import Draft, announced
from netopt_ray.networks.file_settings import FileSettings
from netopt_ray.networks.tables.edge_list import read_edge_list
from netopt_ray.networks.tables.table import Table

_COLUMNS = "init_node term_node capacity length free_flow_time b power speed toll link_type"


def read(text: str, settings: FileSettings) -> Draft:
    declared = re.search(r"<NUMBER OF LINKS>\s*(\d{1,12})", text)
    if declared is None:
        raise InputError("this TNTP file lists no links. Use the one that ends in _net.tntp.")
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        cells = line.replace(";", " ").split()
        if cells and cells[0][0] not in "<~":
            if len(cells) < 2 or not (cells[0].isdecimal() and cells[1].isdecimal()):
                raise InputError(f"line {number}: a link starts with the numbers of its two nodes.")
            rows.append((number, cells))
    names = _COLUMNS.split()[: max((len(cells) for _, cells in rows), default=2)]
    table = replace(Table.from_rows([(0, names), *rows]), separator="\t", has_header=True)
    draft = read_edge_list(table, settings.model_copy(update={"columns": names[:2]}))
    weights = [note for note in draft.notes if note.startswith("weights from")]
    draft.notes = ["TNTP", *announced(len(rows), int(declared[1])), *weights]
    draft.two_way = False
    return draft
