"""Names the array types that pass between packages."""

import numpy as np
from numpy.typing import NDArray

Assignment = NDArray[np.bool_]  # index 0 holds variable or vertex 1
Batch = NDArray[np.uint64]  # 64 assignments: a word for each variable, a bit for each assignment
Flags = NDArray[np.bool_]
Indices = NDArray[np.int32]
Offsets = NDArray[np.int64]
Reals = NDArray[np.float64]
Vectors = NDArray[np.float32]  # a unit vector in each row; row 0 is v0, which means "true"
Weights = NDArray[np.uint64]
WideWeights = NDArray[np.object_]  # Python's integers, of any size
