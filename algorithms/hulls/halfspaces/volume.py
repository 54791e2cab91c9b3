"""The volume of a polytope from the cones at its vertices, without triangulating its interior."""

import math
import random
from itertools import count
from typing import Any

import gmpy2
import numpy as np

from ..determinants import Integers, cofactors
from ..points import Slots


def lawrence(normals: Integers, bases: Slots, vertices: Integers) -> list[Any] | None:
    """Return terms that add up to the volume, or None if a basis is singular.

    Each row of ``bases`` lists d of the normals at a vertex v. Together, the bases at v triangulate
    its normal cone. Fix a vector c, and write it as Σ γᵢaᵢ in a basis A. The term of that basis is
    (c·v)ᵈ / (d! · |det A| · Π γᵢ). The vector c is arbitrary, as long as no γᵢ is zero.

    See Lawrence, "Polytope volume computation".
    """
    size = normals.shape[1]
    columns = np.column_stack([bases, np.full(len(bases), len(normals))])
    for seed in count():
        rng = random.Random(seed)
        c = np.array([gmpy2.mpz(rng.getrandbits(32 + seed)) for _ in range(size)], object)
        # The cofactors of the matrix (Aᵀ | c) are ±det A · (-γ, 1).
        multiples = cofactors(np.vstack([normals, c]), columns, transposed=True)
        if (multiples[:, -1] == 0).any():
            return None
        if (multiples != 0).all():
            break
    volumes = multiples[:, -1]
    numerators = (-vertices[:, :-1].dot(c) * volumes) ** size
    denominators = vertices[:, -1] ** size * np.abs(volumes) * multiples[:, :-1].prod(axis=1)
    return [*map(gmpy2.mpq, numerators, denominators * math.factorial(size))]
