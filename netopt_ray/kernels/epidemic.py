"""The objective and cost of weight schedules in the SIS model (Feng and Wang, equation 3)."""

from netopt_ray.kernels.epidemic_links import empty_matrix, fill, squared_distance
from netopt_ray.kernels.epidemic_series import integrate, new_work
from netopt_ray.kernels.jit import InFloats, InFloats2, InInts, OutFloats, OutFloats2, kernel


@kernel
def score_schedules(
    gamma: InFloats,
    initial: InFloats,
    initial_weights: InFloats,
    betas: InFloats,
    slots: InInts,
    targets: InInts,
    ends: InInts,
    sources: InInts,
    shortest: float,
    values: InFloats2,
    base: OutFloats,
    columns: InInts,
    scores: OutFloats2,
    curve: OutFloats,
) -> None:
    """Write the objective and the cost of each row of `values` to the two rows of `scores`.

    If `base` is not empty, a row is first written to its `columns`, and `base` is scored. If
    `curve` is not empty, it takes the mean of p at equal spacings, a whole number per interval.
    """
    nodes, links = len(gamma), len(slots)
    matrix = empty_matrix(nodes, targets, ends, sources)
    work = new_work(matrix, gamma)
    intervals = (len(base) or values.shape[1]) // links
    pieces = max(1, len(curve) // intervals)
    for row in range(len(values)):
        weights = values[row]
        if len(base):
            for index in range(len(columns)):
                base[columns[index]] = weights[index]
            weights = base
        for node in range(nodes):
            work[node] = initial[node]
        objective = cost = 0.0
        for interval in range(intervals):
            cost += squared_distance(weights, interval * links, initial_weights)
            fill(matrix, weights, interval * links, betas, slots)
            for piece in range(pieces):
                objective += integrate(matrix, work, 1 / pieces, shortest)
                if len(curve):
                    curve[interval * pieces + piece] = work[:nodes].sum() / nodes
        scores[0, row], scores[1, row] = objective, cost
