"""`netopt tensorboard`."""

import contextlib
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netopt_ray.cli.terminal import say
from netopt_ray.core.errors import InputError, OutageError, require_extra

if TYPE_CHECKING:
    from netopt_ray.engine.submission.jobs import Cluster

_FETCH_SECONDS = 20


def tensorboard(
    sweep: Annotated[
        str, typer.Argument(help="A results folder, an object-store URI or a job.", metavar="DIR")
    ],
    address: Annotated[
        str | None,
        typer.Option(
            metavar="URL", envvar="NETOPT_ADDRESS", help="For a job: the cluster's dashboard."
        ),
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="N", help="By default, 6006 if free.")
    ] = None,
) -> None:
    """Show a running, finished or submitted sweep in TensorBoard, until Ctrl-C."""
    require_extra("tensorboard", "dashboard", "`netopt tensorboard`")
    from netopt_ray.engine.driving.dashboards import tensorboard_files, tensorboard_server
    from netopt_ray.engine.submission.jobs import Cluster
    from netopt_ray.results.folder import Folder
    from netopt_ray.results.reading import Results

    with contextlib.ExitStack() as stack, contextlib.suppress(KeyboardInterrupt):
        is_job = address and "://" not in sweep and not Path(sweep).expanduser().exists()
        cluster = Cluster(address) if address and is_job else None
        if cluster:
            cluster.job(sweep)
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="netopt-"))
        else:
            folder = Results(sweep).location
        files = stack.enter_context(tensorboard_files(Folder(folder)))
        url = stack.enter_context(tensorboard_server(files, port))
        say(f"TensorBoard: {url}  (no login; Ctrl-C ends it)")
        while True:
            with contextlib.suppress(OutageError):
                if cluster and _fetch_is_final(cluster, sweep, folder):
                    cluster = None
            time.sleep(_FETCH_SECONDS)


def _fetch_is_final(cluster: "Cluster", job: str, folder: str) -> bool:
    has_ended = cluster.job(job).ended
    try:
        cluster.fetch(job, folder, ("runs.parquet", "history.parquet"))
    except InputError:
        # It may have no tables yet.
        if has_ended:
            raise
    return has_ended
