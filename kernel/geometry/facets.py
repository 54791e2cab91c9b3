"""The facets of a positively oriented simplex."""

import numpy as np

OUTWARD = {
    1: np.array([[1], [0]]),
    2: np.array([[1, 2], [2, 0], [0, 1]]),
    3: np.array([[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]]),
}
"""By dimension: the corners of the facet opposite each corner, facing outwards."""
