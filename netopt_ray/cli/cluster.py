"""`netopt submit`, `jobs`, `logs`, `stop` and `fetch`."""

import json
import os
import shlex
import time
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netopt_ray.cli.options import AsJson, Cpus, Overrides, Shrink, SweepFile
from netopt_ray.cli.sweeps import load, run_loaded
from netopt_ray.cli.terminal import INTERRUPTED, SOME_FAILED, safe, say, show_table
from netopt_ray.results.addresses import without_keys

if TYPE_CHECKING:
    from netopt_ray.engine.submission.jobs import Cluster

Address = Annotated[
    str,
    typer.Option(metavar="URL", envvar="NETOPT_ADDRESS", help="The cluster's dashboard address."),
]
JobId = Annotated[str, typer.Argument(help="As `submit` printed it.", metavar="JOB")]


def _cluster(address: str) -> "Cluster":
    from netopt_ray.engine.submission.jobs import Cluster

    return Cluster(address)


def submit(
    sweep: SweepFile,
    address: Address,
    out: Annotated[
        str | None,
        typer.Option(
            metavar="DIR",
            help="A folder on the head or an object-store URI; by default ~/netopt-results/<name>.",
        ),
    ] = None,
    cpus: Cpus = None,
    overrides: Overrides = None,
    shrink: Shrink = False,
    wait: Annotated[bool, typer.Option("--wait", help="Show its output until it ends.")] = False,
) -> None:
    """Send a sweep, with its networks and plug-ins, to a cluster as a job."""
    loaded = load(sweep, overrides, shrink)
    cluster = _cluster(address)
    job = cluster.submit(loaded, out, overrides or [], shrink, cpus)
    say(f"Submitted {job.id}")
    which = f"{job.id} --address {shlex.quote(address)}"
    say(f"Watch it:        netopt logs {which} --follow")
    say(f"See its curves:  netopt tensorboard {which}")
    say(f"Get its tables:  netopt fetch {which}")
    if wait:
        logs(job.id, address, follow=True)
        job = cluster.job(job.id)
        if job.status != "succeeded":
            raise typer.Exit(
                INTERRUPTED if job.status == "stopped" else job.exit_code or SOME_FAILED
            )


def jobs(address: Address, as_json: AsJson = False) -> None:
    """List a cluster's netopt jobs."""
    listed = _cluster(address).jobs()
    if as_json:
        typer.echo(json.dumps([asdict(job) for job in listed], indent=2))
        return
    show_table(
        ["job", "status", "started", "results"],
        [
            (
                job.id,
                job.status,
                time.strftime("%Y-%m-%d %H:%M", time.localtime(job.started)),
                job.out,
            )
            for job in listed
        ],
    )


def logs(
    job: JobId,
    address: Address,
    follow: Annotated[bool, typer.Option("--follow", help="Go on until it ends.")] = False,
) -> None:
    """Show a job's output."""
    for text in _cluster(address).logs(job, follow):
        typer.echo(safe(text), nl=False)


def stop(job: JobId, address: Address) -> None:
    """Stop a job. Its finished work is kept, and submitting it again goes on from there."""
    stopped = _cluster(address).stop(job)
    say(f"{stopped.id}: {stopped.status}. Its finished runs are in {stopped.out}")


def fetch(
    job: JobId,
    address: Address,
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="Where to; by default results/<job>.")
    ] = None,
) -> None:
    """Copy a job's tables and report to this machine, even while it runs."""
    out = out or f"results/{job}"
    _cluster(address).fetch(job, out)
    say(f"Tables: {without_keys(out)}")


def in_job() -> None:
    """What a submitted job runs, in the folder that was shipped with it."""
    from netopt_ray.engine.placement import Placement
    from netopt_ray.engine.submission.fetching import offer_files, remember_address
    from netopt_ray.engine.submission.shipment import read_order, unpack

    order = read_order(Path.cwd())
    if "fetch" in order:
        offer_files(order["id"], order["fetch"], order["out"], order["names"])
        return
    remember_address(order["id"], order["out"])
    sweep = unpack(Path.cwd(), order)
    # Ray may delete the shipped folder while a stopped job is still saving.
    os.chdir(Path.home())
    placement = Placement(cpus=order["cpus"], address="auto", tensorboard_files=True)
    run_loaded(sweep, order["out"], placement, with_report=True)
