"""The types of the arrays that the package passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Booleans = NDArray[np.bool_]
# Its multiples, less their whole parts, spread evenly over the unit interval.
GOLDEN = (5**0.5 - 1) / 2
