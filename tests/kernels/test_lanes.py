import numpy as np

from netopt_ray.kernels import lanes
from netopt_ray.kernels.jit import InFloats, OutFloats2, kernel


@kernel
def every_operation(x: InFloats, y: InFloats, out: OutFloats2) -> float:
    a, b = lanes.load(x, 0), lanes.load(y, 1)
    lanes.store(out, 0, (a + b) * 2.0 - 1.0 / b)
    lanes.store(out, 8, lanes.fma(a, 3.0, -b))
    lanes.store(out, 16, lanes.sqrt(lanes.absolute(a)))
    lanes.store(out, 24, lanes.where(lanes.below(a, b), a, 7.0))
    running = lanes.splat(1)
    running += lanes.maximum(a, b) - lanes.minimum(a, 0.0)
    lanes.store(out, 32, running)
    return lanes.total(a)


def test_lanes_agree_with_numpy_on_read_only_input():
    rng = np.random.default_rng(0)
    a, shifted, out = rng.normal(size=8), rng.normal(size=9), np.empty((5, 8))
    a.flags.writeable = False
    total = every_operation(a, shifted, out)
    b = shifted[1:]
    expected = [
        (a + b) * 2 - 1 / b,
        3 * a - b,
        np.sqrt(abs(a)),
        np.where(a < b, a, 7),
        1 + np.maximum(a, b) - np.minimum(a, 0),
    ]
    np.testing.assert_allclose(out, expected, rtol=1e-14)
    np.testing.assert_allclose(total, a.sum())


def test_aligned_zeros_start_on_a_cache_line():
    for count in range(1, 20):
        zeros = lanes.aligned_zeros(count)
        assert (zeros.ctypes.data % 64, zeros.tolist()) == (0, [0.0] * count)
