import numpy as np
import pytest

from truesign.algorithms.structure.containers import Star
from truesign.algorithms.structure.dimensions import mesh_class
from truesign.algorithms.structure.mesh import NO_CELL, NO_FACET, CellPool
from truesign.algorithms.structure.triangles import half_edge
from truesign.algorithms.structure.validation import combinatorial_fault


def simplex_boundary(dimension, spare=0):
    """The smallest closed mesh, on the vertices from 1 on."""
    mesh, pool = mesh_class(dimension)(dimension + 3 + spare, 0), CellPool()
    mesh.supply(pool, dimension + 2 + 2 * spare)
    mesh.start(pool, tuple(range(1, dimension + 2)), dimension + 2)
    return mesh, pool


def star(mesh, vertex):
    found = Star(mesh.used + mesh.CORNERS, mesh)
    assert found.gather(mesh, vertex)
    return sorted(found.cells[: found.size].tolist())


def cells_with(mesh, vertex):
    return [c for c in np.flatnonzero(mesh.live).tolist() if vertex in mesh.corners(c)]


@pytest.mark.parametrize("dimension", range(1, 11))
def test_neighbours_share_a_facet_in_any_dimension(dimension):
    mesh, _ = simplex_boundary(dimension)
    for cell in range(1, mesh.used):
        for corner in range(dimension + 1):
            other, mirror = mesh.neighbor(cell, corner), mesh.mirror(cell, corner)
            own = set(mesh.corners(cell)) - {mesh.vertex(cell, corner)}
            assert own == set(mesh.corners(other)) - {mesh.vertex(other, mirror)}
            assert other != cell == mesh.neighbor(other, mirror)
    assert all(star(mesh, v) == cells_with(mesh, v) for v in range(1, dimension + 3))


@pytest.mark.parametrize("dimension", [1, 2, 4, 10])
def test_the_validator_knows_boundaries_and_orientation(dimension):
    mesh, pool = simplex_boundary(dimension)
    assert combinatorial_fault(mesh) is None

    for corner in range(dimension + 1):
        mesh.incident_cell[mesh.vertex(1, corner)] = mesh.neighbor(1, int(corner == 0))
        mesh.set_mirror_facet(mesh.neighbor(1, corner), mesh.mirror(1, corner), NO_FACET)
    mesh.free(pool, 1)
    assert "do not share a facet" in combinatorial_fault(mesh)
    assert combinatorial_fault(mesh, is_closed=False) is None
    assert star(mesh, 1) == cells_with(mesh, 1)

    # Turn one cell inside out, and keep it glued to the same neighbours.
    (a, b, *rest), facets = mesh.corners(2), [mesh.mirror_facet(2, corner) for corner in (0, 1)]
    mesh.set_corners(2, (b, a, *rest))
    mesh.glue(2, 0, facets[1])
    mesh.glue(2, 1, facets[0])
    assert "do not share a facet" in combinatorial_fault(mesh, is_closed=False)


def test_random_splits_and_flips_agree_with_a_set_of_triangles():
    rng, (mesh, pool) = np.random.default_rng(0), simplex_boundary(2, spare=40)

    def triangles():
        return {frozenset(mesh.corners(cell)) for cell in np.flatnonzero(mesh.live)}

    model, flips = triangles(), 0
    for vertex in range(5, 45):
        for is_split in True, False, False:
            edge = half_edge(int(rng.integers(1, pool.fresh)), int(rng.integers(3)))
            p, u, v = mesh.apex(edge), mesh.tail(edge), mesh.head(edge)
            q = mesh.apex(mesh.opposite(edge))
            if is_split:
                mesh.split(edge, vertex, mesh.take(pool), mesh.take(pool))
                changed = (p, u, v), (vertex, u, v), (vertex, v, p), (vertex, p, u)
            elif mesh.edge_between(p, q) == NO_CELL:
                mesh.flip(edge)
                changed, flips = ((p, u, v), (q, u, v), (p, q, u), (p, q, v)), flips + 1
            else:
                continue
            model ^= set(map(frozenset, changed))
            assert triangles() == model
    assert flips > 20
    assert combinatorial_fault(mesh) is None
