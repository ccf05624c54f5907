"""`netopt screen`: what can black out a grid."""

from pathlib import Path
from typing import Annotated

import typer

from netopt_ray.cli.options import Address, Cpus
from netopt_ray.cli.terminal import INTERRUPTED, say, show_notes, show_table


def screen(
    grid: Annotated[str, typer.Argument(help="A grid's file, or ieee.", metavar="GRID")],
    outages: Annotated[
        str,
        typer.Option(
            metavar="1|2|3|FILE.csv",
            help="How many branches fail together, or a list of outages. Triples are sampled.",
        ),
    ] = "1",
    samples: Annotated[
        int | None,
        typer.Option(
            min=1, max=10**7, metavar="N", help="Take a sample of so many; of triples, 10,000."
        ),
    ] = None,
    min_shed: Annotated[
        float, typer.Option(metavar="SHARE", help="List the outages that shed this much or more.")
    ] = 0.05,
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="A setting, as in reserve=0, dispatch=least-cost or "
            "network.node_table=places.csv. Repeatable.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Save the outages, the worst first.")
    ] = None,
    branches: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Save each branch's flow, and its part in them."),
    ] = None,
    page: Annotated[
        Path | None,
        typer.Option("--report", metavar="PAGE.html", help="Write a page that replays the worst."),
    ] = None,
    cpus: Cpus = None,
    address: Address = None,
) -> None:
    """Find the outages that black out a power grid. After an interruption, it goes on."""
    from netopt_ray.api.outputs import write
    from netopt_ray.api.screen import Screen
    from netopt_ray.cli.progress import ScreeningWatch, progress_display
    from netopt_ray.results.spreadsheet import csv_bytes
    from netopt_ray.sweep.overrides import parse_overrides

    job = Screen(grid, parse_overrides(overrides or []), outages, samples, min_shed, out)
    outputs = {"--out": out, "--branches": branches, "--report": page}
    job.question.check_writable(outputs, *job.inputs)
    if job.question.network is not None:
        say(f"{grid}: {job.question.network.describe()}")
    show_notes(job.screening.notes)
    say(f"Screening {job.screening.description}.")
    try:
        with progress_display() as display:
            findings = job.run(cpus, address, ScreeningWatch(display))
    except KeyboardInterrupt:
        say("Interrupted. The same command goes on from here.")
        raise typer.Exit(INTERRUPTED) from None
    for flag, table in findings.tables.items():
        if (path := outputs[flag]) is not None:
            write(flag, path, csv_bytes(table))
    if page is not None:
        write("--report", page, findings.page(f"Outages of {Path(grid).name}").encode())
    job.forget()
    say(f"\n{' '.join(findings.sentences)}")
    for title, table in findings.rankings.items():
        say(f"\n{title}")
        header = list(table.columns)
        show_table(header, table.to_numpy().tolist(), numeric=header[1:], prose=header[:1])
    say()
    for words, path in (("Saved to", out), ("Branches:", branches), ("Report:", page)):
        if path is not None:
            say(f"{words} {path}")
