"""The `netopt` command. Each command imports what it needs, so that `--help` is quick."""

import os
import signal
import sys
import warnings
from importlib import metadata
from typing import Annotated, Any

import typer

from netopt_ray.cli import cluster
from netopt_ray.cli.compile import compile_
from netopt_ray.cli.listing import list_
from netopt_ray.cli.network import network
from netopt_ray.cli.results import report, status
from netopt_ray.cli.screen import screen
from netopt_ray.cli.solve import score, solve
from netopt_ray.cli.sweeps import plan, run
from netopt_ray.cli.tensorboard import tensorboard
from netopt_ray.cli.terminal import BAD_INPUT, INTERRUPTED, SOME_FAILED, complain, show_notes
from netopt_ray.core import compiling
from netopt_ray.core.errors import InputError, Notice, OutageError
from netopt_ray.core.threads import ONE_ACCELERATE_THREAD

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"netopt {metadata.version('netopt-ray')}")
        raise typer.Exit


@app.callback()
def _netopt(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Parameter sweeps for optimization on complex networks.

    Exit status: 0 all runs done, 1 some failed or an outage, 2 bad input, 130 interrupted.
    """


for command in (run, plan, solve, score, screen, status, tensorboard, report, network):
    app.command()(command)
app.command("list")(list_)
app.command("compile")(compile_)
for job_command in (cluster.submit, cluster.jobs, cluster.logs, cluster.stop, cluster.fetch):
    app.command()(job_command)
app.command(hidden=True)(cluster.in_job)


def _show_warning(message: Warning | str, category: type[Warning], *place: Any) -> None:
    if issubclass(category, Notice):
        show_notes([str(message)])
    else:
        sys.stderr.write(warnings.formatwarning(message, category, *place[:2]))


def _end_as_on_ctrl_c() -> None:
    """A scheduler's SIGTERM, or a closed terminal, must not lose what Ctrl-C would save."""
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        # One that is ignored, as under nohup, stays so.
        if number is not None and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)


def main() -> None:
    _end_as_on_ctrl_c()
    os.environ.update(ONE_ACCELERATE_THREAD)
    warnings.showwarning = _show_warning  # type: ignore[assignment]
    compiling.listeners[:] = [lambda message: show_notes([message])]
    for stream in (sys.stdout, sys.stderr):
        # A label that the terminal cannot show must not end the command.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="netopt")
    except InputError as error:
        complain(str(error))
        sys.exit(SOME_FAILED if isinstance(error, OutageError) else BAD_INPUT)
    except MemoryError as error:
        complain(f"out of memory. {error}".strip() + "\nUse fewer --cpus, or a smaller problem.")
        sys.exit(SOME_FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
