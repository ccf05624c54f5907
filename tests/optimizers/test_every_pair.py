import numpy as np
import pytest

from netopt_ray.core.errors import InputError
from netopt_ray.registry import OPTIMIZERS
from netopt_ray.testing import Case, check_candidates
from tests.optimizers.tiny import (
    BUILT_IN_OPTIMIZERS,
    BUILT_IN_PROBLEMS,
    tiny_problem,
    tiny_settings,
)

SUBSET_PROBLEMS = {
    "pinning-drivers",
    "chaos-pinning",
    "critical-nodes",
    "critical-links",
    "immunization",
}
# Of the general optimizers, only these refuse anything.
REFUSED = {
    "discrete-firefly": set(BUILT_IN_PROBLEMS) - SUBSET_PROBLEMS,
    "dual-averaging": {*SUBSET_PROBLEMS, "pinning-joint"},
}


def refusal(case):
    try:
        case.start()
    except InputError as error:
        return str(error)
    return None


@pytest.mark.parametrize("problem", BUILT_IN_PROBLEMS)
@pytest.mark.parametrize("optimizer", BUILT_IN_OPTIMIZERS)
def test_works_or_is_refused_by_name(optimizer, problem):
    case = Case(OPTIMIZERS[optimizer], tiny_problem(problem), tiny_settings(optimizer), 120)
    message = refusal(case)
    if case.optimizer.role == "general":
        assert (message is not None) == (problem in REFUSED.get(optimizer, ()))
    if message is not None:
        assert optimizer in message
        assert problem in message
        return
    check_candidates(case)
    assert np.isfinite(case.start().run().objective)
