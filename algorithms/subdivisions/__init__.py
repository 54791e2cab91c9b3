"""Planar subdivisions and arrangements, and their traversal in constant memory."""

from .arrangement import arrangement
from .face_tree import FaceTree
from .parts import connected_faces, faces_in_window
from .protocol import HalfEdgeStructure, IslandStructure
from .subdivision import Subdivision
from .traversal import Traversal, traverse

__all__ = [
    "FaceTree",
    "HalfEdgeStructure",
    "IslandStructure",
    "Subdivision",
    "Traversal",
    "arrangement",
    "connected_faces",
    "faces_in_window",
    "traverse",
]
