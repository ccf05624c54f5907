"""`netopt list`."""

import itertools
import json
from dataclasses import asdict
from typing import Annotated

import typer

from netopt_ray.cli.options import AsJson
from netopt_ray.cli.terminal import say, show_table
from netopt_ray.core.errors import InputError, suggest


def list_(
    name: Annotated[
        str | None,
        typer.Argument(help="One to explain, such as cat-swarm, or a group such as problems."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the networks, problems and optimizers, and their settings."""
    from netopt_ray.sweep.catalog import catalog

    everything = list(catalog())
    items = [item for item in everything if name in (None, item.name, item.group)]
    if not items:
        names = dict.fromkeys(word for item in everything for word in (item.group, item.name))
        raise InputError(f"nothing is called '{name}'. {suggest(name, names)}")
    if as_json:
        typer.echo(json.dumps([asdict(item) for item in items], indent=2))
    elif items[0].name == name:
        say(f"{name}: {items[0].summary}\n")
        rows = [(s.name, s.default, s.values, s.description) for s in items[0].settings]
        if rows:
            show_table(
                ["setting", "default", "values", "meaning"], rows, prose=["values", "meaning"]
            )
        else:
            say("It has no settings.")
    else:
        for group, members in itertools.groupby(items, lambda item: item.group):
            show_table(
                [group, "what it is", "settings"],
                [(m.name, m.summary, ", ".join(s.name for s in m.settings)) for m in members],
                prose=["what it is", "settings"],
            )
            say()
        say("`netopt list NAME` explains the settings of one.")
