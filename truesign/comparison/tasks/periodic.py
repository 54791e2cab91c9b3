"""The periodic Delaunay triangulation as a task."""

from typing import Any, Self

import numpy as np
from attrs import evolve

from ...algorithms.periodic.lattice import Lattice
from ...kernel.dispatch import gram_of
from ...kernel.formulas import minus
from ...periodic import PeriodicDelaunay
from ..judging.meshes import SimplexSet
from .functions import FunctionTask
from .task import Output


class PeriodicTask(FunctionTask):
    """The result is a set of simplices, in a form that is equal for all their translated copies."""

    name = "periodic"
    takes = "weights", "lattice", "periodic"
    schemes = "none", "lifting", "sos-rank"
    usual_kernels = (
        "float32+lifting", "float+lifting", "rational+lifting", "filtered+none", "filtered+lifting",
    )  # fmt: skip

    @staticmethod
    def run(points: Any, kernel: Any, *, lattice: Any, **options: Any) -> PeriodicDelaunay:
        made = PeriodicDelaunay(points, lattice, kernel, workers=1, **options)
        _ = made.simplices, made.offsets  # reading them is part of the work
        return made

    def with_value(self, output: Output, made: Any) -> Output:
        # An offset is written as text, so that its numbers are not taken for ids.
        simplices, all_offsets = self._whatever_the_order(made)
        value = frozenset(
            frozenset(
                (i, str(minus(offset, min(offsets))))
                for i, offset in zip(ids, offsets, strict=True)
            )
            for ids, offsets in zip(simplices.tolist(), all_offsets.tolist(), strict=True)
        )
        return output._replace(value=value, cells=SimplexSet.of(made.simplices).ids)

    def _whatever_the_order(self, made: PeriodicDelaunay) -> tuple[Any, Any]:
        """The simplices and their offsets, in a form that does not depend on the order of rows.

        Points that are a lattice vector apart are duplicates, and the triangulation keeps the first
        row. A shuffle would change which point that is, and the offsets with it. So each vertex is
        replaced by its duplicate with the least coordinates.
        """
        if not len(made.duplicates):
            return made.simplices, made.offsets
        names, points, weights = np.arange(len(made.points)), made.points.tolist(), made.weights
        for repeat, kept in made.duplicates.tolist():
            is_as_heavy = weights is None or weights[repeat] == weights[kept]
            if is_as_heavy and points[repeat] < points[names[kept]]:
                names[kept] = repeat
        gram = gram_of(made.kernel, self.points.width)
        lattice = Lattice.of(made.lattice, made.periodic, False, gram)
        to_home = lattice.in_given_basis(lattice.wrap(self.points)[0])
        return names[made.simplices], made.offsets + (to_home[names] - to_home)[made.simplices]

    def completed(self, generator: np.random.Generator) -> Self:
        options, gram = self.options, gram_of(self.exact_kernel, self.points.width)
        given = options["lattice"] if "lattice" in options else self._box()
        lattice = Lattice.of(given, options.get("periodic", True), False, gram)
        flags = {"periodic": [*lattice.periodic]} if "periodic" in options else {}
        return evolve(self, options=options | flags | {"lattice": lattice.given.to_array()})

    def _box(self) -> Any:
        """The default lattice: the sides of the bounding box, each enlarged by the mean spacing."""
        places = self.points.doubles
        extents = np.ptp(places, axis=0) if len(places) else np.zeros(places.shape[1])
        per_side = max(2, round(len(places) ** (1 / places.shape[1])))
        return np.where(extents > 0, extents + extents / (per_side - 1), extents.max() or 1)
