"""The default hull: sieve, sort, then wrap what is left.

The sieve drops the points that are strictly inside the hull of a small sample, which are nearly
all in most inputs. Sorting then makes everything that follows independent of the order of rows.
"""

import math
from contextlib import suppress

import numpy as np
from attrs import evolve

from ...numbertypes.errors import InputError, UncertainSignError
from ..spanning import solid_simplex
from .boundary import Boundary
from .chain import monotone_chain
from .cones import Place, locate
from .faces import merge_faces
from .lexicographic import sorted_distinct
from .quickhull import quickhull
from .sites import Sites, Slots, prop_up

_FEWEST_WORTH_SIEVING = 2000
_SAMPLE_PER_ROOT = 5
_STEPS_PER_POINT = 16  # a point that the sieve cannot place quickly just stays


def construct(sites: Sites, keep_collinear: bool) -> Boundary:
    """The hull, by ids."""
    if sites.count >= _FEWEST_WORTH_SIEVING:
        # The sieve asks about ties that do not matter, and its sample may be flat.
        with suppress(UncertainSignError, InputError):
            sites = _sieved(sites)
    return _wrap(sites, keep_collinear)


def by_slots(boundary: Boundary, sites: Sites) -> Boundary:
    """A boundary by ids as one by slots. The ids must ascend."""
    vertices, corners = (
        np.searchsorted(sites.ids, ids).astype(np.int32)
        for ids in (boundary.vertices, boundary.corners)
    )
    return evolve(boundary, vertices=vertices, corners=corners)


def _sieved(sites: Sites) -> Sites:
    """The points that may be on the boundary."""
    size = _SAMPLE_PER_ROOT * math.isqrt(sites.count)
    sample = np.random.default_rng(0).integers(sites.count, size=size)
    inner = by_slots(_wrap(sites.take(sample), keep_collinear=False), sites)
    if inner.dimension < sites.table.width or 2 * len(inner.vertices) > size:
        return sites
    places = locate(sites, inner, _central(sites, sample), 0, _STEPS_PER_POINT)
    return sites.take(np.flatnonzero(places != Place.INSIDE.value))


def _central(sites: Sites, sample: Slots) -> int:
    rows = sites.table.rows[sample]
    with np.errstate(all="ignore"):
        offsets = (rows - rows.mean(axis=0)) / np.ptp(rows, axis=0)
        return int(sample[np.argmin(np.abs(offsets).sum(axis=1))])


def _wrap(sites: Sites, keep_collinear: bool) -> Boundary:
    sites = sorted_distinct(sites)
    if sites.table.width == 3 and sites.count > 2:
        return _wrap_in_space(sites).renamed(sites.ids)
    return polygon(sites, monotone_chain(sites, keep_collinear), keep_collinear).renamed(sites.ids)


def polygon(sites: Sites, ring: Slots, keep_collinear: bool) -> Boundary:
    """The boundary that a planar method found. With collinear points, it may be a long segment."""
    if keep_collinear and len(ring) > 2 and not sites.signs(ring[0], ring[-1], ring[1:-1]).any():
        return Boundary.of_ring(ring, dimension=1)
    return Boundary.of_ring(ring)


def _wrap_in_space(sites: Sites) -> Boundary:
    last = sites.count - 1
    third, fourth = _far_corners(sites)
    is_flat = len({0, last, third, fourth}) < 4 or sites.signs(0, last, third, fourth)[0] == 0
    if is_flat and not len(sites.props):
        *_, third, fourth = solid_simplex(sites.orientation, sites.slots, 3)
    elif is_flat:
        inner = sites.slots[1:last]
        plane = prop_up(sites, last, inner)
        if plane is None:
            return Boundary.of_ring(np.array([0, last]))
        propped, third = plane
        others = inner[inner != third]
        off_plane = others[sites.signs(0, last, third, others) != 0]
        if not len(off_plane):
            return Boundary.of_ring(monotone_chain(propped, keep_collinear=False))
        fourth = int(off_plane[0])
    if sites.signs(0, last, third, fourth)[0] < 0:
        third, fourth = fourth, third
    return merge_faces(sites, quickhull(sites, (0, last, third, fourth)))


def _far_corners(sites: Sites) -> tuple[int, int]:
    """A guess at two points that span a large tetrahedron with the first and the last."""
    with np.errstate(all="ignore"):
        offsets = sites.table.rows - sites.table.rows[0]
        normals = np.cross(offsets[-1], offsets)
        third = np.argmax(np.einsum("ij,ij->i", normals, normals))
        fourth = np.argmax(np.abs(np.einsum("ij,j->i", offsets, normals[third])))
    return int(third), int(fourth)
