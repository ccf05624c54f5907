"""A part of a screening as a run's outcome, so that it is dealt out and stored like any run."""

import json
import math

import numpy as np

from netopt_ray.core.screening import Part
from netopt_ray.results.outcome import OK, Outcome


def part_outcome(run_id: str, part: Part) -> Outcome:
    """The arrays stand end to end in one series, and the metrics have their types and shapes."""
    layouts = {name: json.dumps([array.dtype.str, array.shape]) for name, array in part.items()}
    values = np.concatenate([array.ravel() for array in part.values()], dtype=np.float64)
    return Outcome(run_id, OK, metrics={**layouts}, series={"value": values})


def part_of(outcome: Outcome) -> Part:
    values, start, part = np.asarray(outcome.series["value"], np.float64), 0, {}
    for name, layout in outcome.metrics.items():
        dtype, shape = json.loads(str(layout))
        end = start + math.prod(shape)
        part[name], start = values[start:end].astype(dtype).reshape(shape), end
    return part
