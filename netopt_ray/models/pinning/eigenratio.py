"""The objective of the four pinning tasks (Orouskhani et al. 2016): R = λmax / λmin."""

from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from netopt_ray.core.arrays import Floats
from netopt_ray.core.network import Network
from netopt_ray.core.ranking import Scores
from netopt_ray.models.pinning.pencil import Pencil

if TYPE_CHECKING:
    from netopt_ray.kernels.spectrum import Spectrum

PAPER_GAIN = 10.0
# The names of the probes for `smoothed_quotients`, and the sharpness of each.
SMOOTHED_PROBES = {f"smoothed-{2**level}": 2**level for level in range(3, 12)}

Gain = Annotated[float, Field(gt=0, le=1e12, description="The feedback gain of every driver.")]
MaxGain = Annotated[float, Field(gt=0, le=1e12, description="The largest gain of a driver.")]


def eigenratio(ends: Floats) -> Floats:
    """R for rows that open with λmin and λmax; inf where some node is out of control."""
    lowest, highest = ends[:, 0], ends[:, 1]
    ratios = np.full(len(ends), np.inf)
    np.divide(highest, lowest, out=ratios, where=lowest > 0)
    return ratios


def end_metrics(ends: Floats) -> dict[str, float]:
    return {"lambda_min": float(ends[0, 0]), "lambda_max": float(ends[0, 1])}


def eigenratio_seconds(network: Network) -> float:
    """The nominal time of one candidate in a full batch."""
    size, links = network.node_count, network.edge_count
    # Near-trees are eliminated in linear time; other networks take ever more Lanczos steps.
    passes = 25 if links < 1.6 * size else 12 * size**0.25
    return 5e-7 + 8e-11 * passes * (7 * size + 2 * links)


def smoothed_quotients(spectrum: "Spectrum", pencil: Pencil, values: Floats, probe: str) -> Scores:
    """Score one candidate. The detail is a `Pencil.quotient` near λmin, then one near λmax.

    Each mixes the eigenvectors within about 1 / sharpness of its end, so its slopes are a
    smoothed gradient of that eigenvalue.
    """
    from netopt_ray.kernels.spectrum.pinned_matrix import sketch_top

    sharpness = SMOOTHED_PROBES[probe]
    gains, weights = pencil.gains_and_weights(values)
    own_weights = None if pencil.gain is None else weights[None]
    modes = spectrum.modes(pencil.nodes[None], gains[None], own_weights, blur=1 / sharpness)
    ratio = eigenratio(modes)
    if np.isinf(ratio[0]):
        return Scores(ratio, detail=np.zeros((1, 2 + 2 * len(values))))
    low = modes[0, 2 : 2 + pencil.network.node_count, None]
    high = sketch_top(pencil.matrix(values), modes[0, 1], sharpness)
    return Scores(ratio, detail=np.concatenate([pencil.quotient(low), pencil.quotient(high)])[None])
