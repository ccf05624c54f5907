"""`netopt network`: show what is read from a network file."""

import json
import sys
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from netopt_ray.core.errors import InputError, SettingError


def _option(text: str, metavar: str | None = None, *flags: str) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, show_default=False)


def network(
    file: Annotated[str, typer.Argument(help="The network file.", metavar="FILE")],
    as_json: Annotated[bool, _option("Print JSON.", None, "--json")] = False,
    format: Annotated[str | None, _option("The format, such as edge-list.", "NAME")] = None,
    columns: Annotated[
        str | None, _option("The ends' columns, and the weight's: names or positions.", "A,B")
    ] = None,
    directed: Annotated[bool, _option("Keep directions.", None, "--directed")] = False,
    weighted: Annotated[bool, _option("Keep weights.", None, "--weighted")] = False,
    component: Annotated[str | None, _option("The components to keep.", "all|largest")] = None,
    weight_from: Annotated[str | None, _option("The weights' column or attribute.", "NAME")] = None,
    merge: Annotated[
        str | None, _option("How repeated edges combine: sum, mean, min, max or first.", "RULE")
    ] = None,
    keep_inactive: Annotated[
        bool, _option("Keep rows that are marked as out of service.", None, "--keep-inactive")
    ] = False,
    since: Annotated[str | None, _option("Only the rows from this time on.", "TIME")] = None,
    until: Annotated[str | None, _option("Only the rows before this time.", "TIME")] = None,
    time_from: Annotated[str | None, _option("The times' column.", "NAME")] = None,
    label_from: Annotated[str | None, _option("The attribute that names nodes.", "NAME")] = None,
    node_table: Annotated[str | None, _option("A table of per-node values.", "FILE")] = None,
    link_table: Annotated[str | None, _option("A table of per-link values.", "FILE")] = None,
    header: Annotated[bool | None, _option("Whether the first row names the columns.")] = None,
    skip_rows: Annotated[int | None, _option("Lines to pass over at the top.", "N")] = None,
    separator: Annotated[str | None, _option("A character, tab or space.", "TEXT")] = None,
    comment: Annotated[str | None, _option("What starts a comment, or none.", "TEXT")] = None,
    decimal: Annotated[str | None, _option("The decimal mark.", "point|comma")] = None,
    encoding: Annotated[str | None, _option("The text encoding, such as cp1251.", "NAME")] = None,
    sheet: Annotated[str | None, _option("The sheet of a workbook.", "NAME")] = None,
    variable: Annotated[str | None, _option("The array in a .mat or .npz file.", "NAME")] = None,
    member: Annotated[str | None, _option("The file in an archive.", "NAME")] = None,
) -> None:
    """Show what is read from a network file, and what is merged or dropped."""
    given = {name: value for name, value in locals().items() if value is not None}
    # Imported here, so that the other commands do not pay for the readers.
    from netopt_ray.core.text import printable
    from netopt_ray.networks.file import NetworkFile
    from netopt_ray.networks.summary import summarize

    settings = {name: given[name] for name in NetworkFile.model_fields if name in given}
    try:
        source = NetworkFile.model_validate({"path": file, **settings})
    except ValidationError as error:
        raise InputError(printable(_flag_fault(error))) from None
    summary = summarize(source.read())
    if as_json:
        typer.echo(json.dumps(summary, indent=2))
        return
    encoding = sys.stdout.encoding or "utf-8"
    for title, text in [("file", file), *_rows(summary)]:
        # A console that lacks a label's characters shows their codes.
        line = f"{title:<12}{printable(text)}".encode(encoding, "backslashreplace")
        typer.echo(line.decode(encoding))


def _flag_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    cause = fault.get("ctx", {}).get("error", fault["msg"])
    setting = cause.setting if isinstance(cause, SettingError) else str(fault["loc"][0])
    flag = "FILE" if setting == "path" else "--" + setting.replace("_", "-")
    return f"{flag}: {cause.message if isinstance(cause, SettingError) else cause}"


def _rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    spread = "{min:.6g} to {max:.6g}, mean {mean:.4g}"
    components = f"{summary['components']:,}"
    if summary["components"] > 1:
        components += (
            f" (nodes in the largest: {summary['largest_component']:,}; "
            f"without edges: {summary['isolated_nodes']:,})"
        )
    kind = [("" if summary[word] else "un") + word for word in ("directed", "weighted")]
    more = ", ..." if summary["nodes"] > len(summary["first_labels"]) else ""
    rows = [
        ("format", summary["format"]),
        ("nodes", f"{summary['nodes']:,} ({', '.join(summary['first_labels'])}{more})"),
        ("edges", f"{summary['edges']:,} ({', '.join(kind)})"),
        ("components", components),
        ("degrees", spread.format(**summary["degree"])),
        ("weights", spread.format(**summary["weight"]) if summary["weight"] else ""),
        ("attributes", ", ".join(summary["attributes"])),
        ("link values", ", ".join(summary["link_attributes"])),
        *(("" if index else "notes", note) for index, note in enumerate(summary["notes"])),
    ]
    return [(title, text) for title, text in rows if text]
