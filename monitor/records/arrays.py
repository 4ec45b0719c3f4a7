"""The array types that the stages share. Importing this module imports NumPy, which the other records do not."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
