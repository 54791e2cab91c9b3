"""Hard inputs from other projects, against the answers of CGAL with exact crossings."""

from fractions import Fraction

import pytest

import truesign as ts
from tests.support.constraints import turn, unexplained
from tests.support.shared import oracle


def test_triangulations():
    fault = oracle("constrained_oracle").constrained_fault
    for row, points, segments, rings in oracle("polygon_cases").triangulations():
        mesh = ts.Constrained(points, segments)
        mesh.validate()
        counts = len(mesh.vertices), len(mesh.constrained_edges), len(mesh.simplices)
        assert counts == (int(row["vertices"]), int(row["constrained"]), int(row["triangles"])), row
        assert len(points) > 200 or not fault(mesh.points, segments, mesh.simplices, len(points))
        if rings:
            inside = ts.Constrained.from_polygons([rings])
            assert len(inside.simplices) == int(row["inside"]), row
            assert float(inside.exact_area) == float(row["area"]), row


def test_overlays():
    for row, operands in oracle("polygon_cases").overlays():
        mesh = ts.Constrained.from_polygons([p for operand in operands for p in operand])
        mesh.rounded().validate()
        assert len(mesh.vertices) == int(row["vertices"]), row
        assert float(mesh.exact_area) == pytest.approx(float(row["union"]), 1e-15, 0), row
        if len(operands) > 1:
            areas = areas_by_operands(mesh, [k for k, o in enumerate(operands) for _ in o])
            for name, chosen in ("intersection", range(len(operands))), ("difference", [0]):
                area = float(areas.get(frozenset(chosen), 0))
                assert area == pytest.approx(float(row[name]), 1e-15, 0), row


def areas_by_operands(mesh, operand_of):
    areas, at = {}, [[*map(Fraction, point)] for point in mesh.points.tolist()]
    for row, corners in enumerate(mesh.simplices.tolist()):
        key = frozenset(operand_of[k] for k in mesh.polygons_of(row))
        areas[key] = areas.get(key, 0) + turn(*(at[v] for v in corners)) / 2
    return areas


def test_every_polygon_is_refined(monkeypatch):
    """With a small budget, so that the narrow gaps are given up soon."""
    monkeypatch.setattr("truesign.algorithms.constrained.refinement.driver._BUDGET", 2**12)
    cases = oracle("polygon_cases")
    inputs = [(row, [rings]) for row, _, _, rings in cases.triangulations() if rings]
    inputs += [(row, [p for o in operands for p in o]) for row, operands in cases.overlays()]
    for row, polygons in inputs:
        mesh = ts.Constrained.from_polygons(polygons)
        fine = mesh.refined(25)
        fine.validate()
        assert fine.exact_area == pytest.approx(mesh.rounded().exact_area, 1e-8, 0), row
        assert unexplained(fine, len(mesh.points)) == [], row
