"""DXF of release 12, which every CAD program opens.

GDAL's writer rounds to 15 digits, and makes hatches of triangles.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path

_Position = Sequence[float]

_CLOSED, _POLYLINE_IN_SPACE, _VERTEX_IN_SPACE = 1, 8, 32


def write(file: Path, entities: Iterable[str]) -> None:
    """A drawing of these entities."""
    with file.open("w", encoding="ascii", newline="\n") as stream:
        stream.write("0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n")
        stream.write("0\nSECTION\n2\nENTITIES\n")
        stream.writelines(entities)
        stream.write("0\nENDSEC\n0\nEOF\n")


def face(corners: Sequence[_Position]) -> str:
    """A triangle, whose fourth corner repeats the third."""
    return _entity("3DFACE", [*corners, corners[-1]])


def path(positions: Sequence[_Position]) -> str:
    """A point, a line or a polyline, which is closed if it ends where it starts."""
    if len(positions) <= 2:
        return _entity("POINT" if len(positions) == 1 else "LINE", positions)
    is_closed = positions[0] == positions[-1]
    flags = _POLYLINE_IN_SPACE + _CLOSED * is_closed
    vertices = (
        f"{_entity('VERTEX', [position])}70\n{_VERTEX_IN_SPACE}\n"
        for position in (positions[:-1] if is_closed else positions)
    )
    start = f"{_entity('POLYLINE', [(0.0, 0.0, 0.0)])}66\n1\n70\n{flags}\n"
    return "".join([start, *vertices, _entity("SEQEND", [])])


def _entity(kind: str, positions: Sequence[_Position]) -> str:
    groups = (
        f"1{at}\n{x!r}\n2{at}\n{y!r}\n3{at}\n{z!r}\n" for at, (x, y, z) in enumerate(positions)
    )
    return f"0\n{kind}\n8\n0\n{''.join(groups)}"
