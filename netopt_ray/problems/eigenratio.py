"""The objective of the four pinning tasks (Orouskhani et al. 2016): R = λmax / λmin."""

from typing import Annotated

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Floats
from netopt_ray.core.errors import InputError
from netopt_ray.core.network import Network

PAPER_GAIN = 10.0

Gain = Annotated[float, Field(gt=0, le=1e12, description="The feedback gain of every driver.")]
MaxGain = Annotated[float, Field(gt=0, le=1e12, description="The largest gain of a driver.")]


def eigenratio(ends: Floats) -> Floats:
    """R for rows that open with λmin and λmax; inf where some node is out of control."""
    lowest, highest = ends[:, 0], ends[:, 1]
    return np.divide(highest, lowest, out=np.full(len(ends), np.inf), where=lowest > 0)


def end_metrics(ends: Floats) -> dict[str, float]:
    return {"lambda_min": float(ends[0, 0]), "lambda_max": float(ends[0, 1])}


def ratio_slopes(modes: Floats, of_lowest: Floats, of_highest: Floats) -> Floats:
    """The gradient of R from those of its two eigenvalues; 0 where R is infinite."""
    ratio = eigenratio(modes)
    finite = np.isfinite(ratio)[:, None]
    change = of_highest - np.where(finite, ratio[:, None], 0.0) * of_lowest
    return np.divide(change, modes[:, :1], out=np.zeros(change.shape), where=finite)


def eigenratio_seconds(network: Network) -> float:
    """About what one candidate of a full batch costs."""
    entries = 3 * network.node_count + 2 * network.edge_count
    return 1e-6 + 2e-9 * entries * min(network.node_count, 1000) ** 0.3


def check_range(values: Floats, setting: str, largest: float) -> None:
    """Refuse a user's solution with a value outside the bounds."""
    if len(outside := values[(values < 0) | (values > largest)]):
        raise InputError(
            f"the solution has the value {outside[0]:g}, but each must lie between 0 and "
            f"`{setting}`, which is {largest:g}."
        )
