"""Names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# Solutions in a space's own form: integers for subsets, floats otherwise.
Candidates = NDArray[Any]
