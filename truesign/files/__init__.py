"""Reading points and polygons from files, and writing meshes and GIS features to files.

Use `read_points` for a plain array of points, and `read_point_file` to get heights, attributes and
the coordinate reference system too. `write_mesh` writes a triangulation, and `write_features`
writes geometries with attributes.
"""

# Reading has three steps. `sources` loads a file as a Source. A reader in `formats` turns that into
# a Table (see `tables`), often with the parsers in `text`. Then `selection` chooses columns and
# rows, and returns a PointFile. A writer in `formats` takes an OutputMesh or Features (see
# `writers`).

from .atomic import atomic_path
from .formats import INPUT_FORMATS
from .point_file import PointFile
from .polygons import PolygonFeature, read_polygons
from .reading import ReadingWarning, read_point_file, read_points
from .writing import OUTPUT_FORMATS, check_output, write_features, write_mesh

__all__ = [
    "INPUT_FORMATS",
    "OUTPUT_FORMATS",
    "PointFile",
    "PolygonFeature",
    "ReadingWarning",
    "atomic_path",
    "check_output",
    "read_point_file",
    "read_points",
    "read_polygons",
    "write_features",
    "write_mesh",
]
