"""What a problem reports about a plan. Nodes are positions here; the tables show labels."""

from collections.abc import Mapping
from dataclasses import dataclass

from netopt_ray.core.arrays import Floats, Ints

Metrics = Mapping[str, float | str]

# The column that tells parallel links apart, by their rows in the network's file.
LINK_NUMBER = "branch"
# The columns that say what a row of a plan is about: those that are whole numbers, and all.
NUMBERED = ("step", LINK_NUMBER)
KEYS = ("node", "source", "target", *NUMBERED)


@dataclass(frozen=True)
class Variables:
    """Rows for `solutions.parquet`, all of one kind, such as gain, tolerance or weight."""

    kind: str
    value: Floats
    node: Ints | None = None
    source: Ints | None = None
    target: Ints | None = None
    step: Ints | None = None
    # For the column `LINK_NUMBER`.
    number: Ints | None = None


@dataclass(frozen=True)
class Series:
    """Rows for `series.parquet`: a curve over `x`, a value per `node`, or both.

    Args:
        name: What the rows are called.
        value: A number for each row.
        x: Where each stands on a curve.
        node: The node that each belongs to, by its index.

    Example:
        >>> import numpy as np
        >>> import netopt_ray as netopt
        >>> netopt.Series("load", np.array([2.0, 3.5]), node=np.arange(2)).name
        'load'
    """

    name: str
    value: Floats
    x: Floats | None = None
    node: Ints | None = None
