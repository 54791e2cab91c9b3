"""Reading points and polygons from files, and writing meshes and shapes to them."""

from .atomic import atomic_path
from .features import write_features
from .formats import INPUT_FORMATS
from .point_file import PointFile
from .polygons import PolygonFeature, read_polygons
from .reading import ReadingWarning, read_point_file, read_points
from .writing import OUTPUT_FORMATS, check_output, write_mesh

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
