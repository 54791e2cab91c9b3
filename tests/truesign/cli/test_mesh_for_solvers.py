"""Regions, markers and attributes on their way through ``truesign mesh``, and parts that abut."""

import json
import pickle
import re
import sys
from pathlib import Path

import geopandas as gpd
import meshio
import numpy as np
import pytest
import shapely

from truesign import InputError
from truesign.files import read_point_file, read_points, write_mesh

PLATE = """10 2 1 1
1 0 0 0 0\n2 1 0 10 0\n3 2 0 20 99\n4 2 1 20 0\n5 1 1 10 0\n6 0 1 0 0
7 1.25 .25 12.5 0\n8 1.75 .25 17.5 0\n9 1.75 .75 17.5 0\n10 1.25 .75 12.5 0
12 1
1 1 1 77  # without length
2 1 2 0\n3 2 3 0\n4 3 4 5\n5 4 5 0\n6 5 6 0\n7 6 1 -3\n8 2 5 0
9 7 8 8\n10 8 9 8\n11 9 10 8\n12 10 7 8
1\n1 1.5 .5
2\n1 .5 .5 7 0.01 steel\n2 1.1 .5 2 -1
"""


def table(name):
    """The header and the rows of one of Triangle's files."""
    header = Path(name).read_text().split("\n")[0]
    return [*map(int, header.split())], np.loadtxt(name, skiprows=1, ndmin=2)


def wkt(*texts):
    Path("a.csv").write_text("wkt\n" + "".join(f'"POLYGON (({text}))"\n' for text in texts))


def expected_markers(middles):
    x, y = middles.T[:2]
    on_hole = np.maximum(abs(x - 1.5), abs(y - 0.5)) == 0.25
    return np.select([x == 0, x == 2, (y == 0) | (y == 1), on_hole], [-3, 5, 1, 8], 0)


def check_regions(corners, regions):
    areas = np.linalg.det((corners[:, 1:] - corners[:, :1])[..., :2]) / 2
    assert np.array_equal(regions, np.where(corners[..., 0].mean(axis=1) < 1, 7, 2))
    assert areas[regions == 7].max() <= 0.01 < areas[regions == 2].max()
    assert areas.sum() == pytest.approx(1.75)


def check_sides(corners, markers):
    middles = (np.roll(corners, 1, axis=1) + np.roll(corners, 2, axis=1)) / 2
    assert np.array_equal(np.transpose(markers).ravel(), expected_markers(np.vstack(middles)))


@pytest.fixture
def plate(truesign):
    Path("a.poly").write_text(PLATE)
    return lambda output: truesign(f"mesh a.poly -o {output}")


def test_triangles_own_files(plate):
    assert "the markers are in a.edge" in plate("a.node")
    (nodes_header, nodes), (header, cells), (edges_header, edges) = map(
        table, ["a.node", "a.ele", "a.edge"]
    )
    assert (nodes_header, header) == ([len(nodes), 2, 1, 1], [len(cells), 3, 1])
    assert edges_header == [len(edges), 1] == [len(nodes) + len(cells), 1]  # Euler, with one hole
    points = nodes[:, 1:3]
    check_regions(points[cells[:, 1:4].astype(int)], cells[:, 4])
    assert np.array_equal(edges[:, 3], expected_markers(points[edges[:, 1:3].astype(int)].mean(1)))
    assert np.allclose(nodes[:, 3], 10 * points[:, 0])
    assert nodes[:6, 4].tolist() == [-3, 1, 99, 1, 1, -3]
    assert np.array_equal(nodes[6:, 4], expected_markers(points[6:]))
    assert Path("a.poly").read_text() == PLATE
    assert np.array_equal(read_point_file("a.node").points, points)


def test_a_poly_file_is_written_beside_the_mesh_and_gives_its_outline_again(plate, truesign):
    for _ in range(2):  # the second replaces the first
        plate("b.ele")
    file = read_point_file("b.poly")
    assert np.array_equal(file.markers, expected_markers(file.points[file.segments].mean(axis=1)))
    assert (abs(file.holes - (1.5, 0.5)) < 0.25).tolist() == [[True, True]]
    assert ("area 1.75\n" in truesign("mesh b.poly"), Path("b.edge").exists()) == (True, False)
    assert "would replace the input" in truesign("mesh b.poly -o b.node", status=1)


def test_no_file_of_the_user_is_replaced_by_the_markers(plate):
    Path("a.edge").write_text("mine")
    assert "markers were not written" in plate("a.node")
    assert (Path("a.poly").read_text(), Path("a.edge").read_text()) == (PLATE, "mine")

    plate("b.node")
    edited = Path("b.poly").read_text().replace(" -3\n", " 4\n")
    Path("b.poly").write_text(edited)
    for _ in range(2):  # the second replaces the first .edge
        assert "the markers are in b.edge" in plate("b.node")
    assert Path("b.poly").read_text() == edited


def write_triangle(**labels):
    return write_mesh("b.node", [(0, 0), (1, 0), (0, 1)], [(0, 1, 2)], **labels)


def test_marker_files_of_an_earlier_mesh_are_removed(plate):
    plate("b.node")
    assert (write_triangle(), Path("b.poly").exists()) == ((), False)

    plate("a.node")
    write_mesh("a.ele", [(0, 0), (1, 0), (0, 1)], [(0, 1, 2)])
    assert (Path("a.poly").read_text(), Path("a.edge").exists()) == (PLATE, False)

    Path("b.poly").write_text("mine")
    plate("b.node")
    Path("b.poly").unlink()
    write_triangle(edges=[(0, 1)], markers=[1])
    assert (Path("b.poly").exists(), Path("b.edge").exists()) == (True, False)


def test_an_edited_marker_file_is_kept_with_a_note(plate):
    plate("b.node")
    Path("b.poly").write_text(edited := "# checked\n" + Path("b.poly").read_text())
    assert write_triangle() == ("b.poly was kept, but it was written for an earlier b.node",)
    assert Path("b.poly").read_text() == edited


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege")
def test_the_target_of_a_link_is_not_removed_as_outdated(plate):
    plate("c.node")
    Path("b.poly").symlink_to("c.poly")
    assert "b.poly was kept" in write_triangle()[0]
    assert Path("c.poly").exists()


def test_a_failed_write_keeps_the_marker_file(plate):
    plate("b.node")
    with pytest.raises(InputError, match="3 nodes"):
        write_mesh("b.node", [(0, 0), (1, 0)], [(0, 1)])
    assert len(read_point_file("b.poly").segments)


def test_the_areas_of_a_poly_file_do_not_stop_output_to_csv(plate):
    assert "area limits were ignored" in plate("a.csv")
    assert len(Path("a.csv").read_text().split()) == 10


def test_a_snap_that_leaves_nothing_is_named(truesign):
    wkt("0 0, 1 0, 0 1, 0 0")
    assert "after --snap 5;" in truesign("mesh a.csv --snap 5", status=1)


def test_vtu_and_ply_as_meshio_reads_them(plate):
    plate("a.vtu"), plate("a.ply")
    grid, ply = meshio.read("a.vtu"), meshio.read("a.ply")
    data = grid.cell_data_dict
    check_regions(grid.points[grid.cells_dict["triangle"]], data["region"]["triangle"])
    middles = grid.points[grid.cells_dict["line"]].mean(axis=1)
    assert np.array_equal(data["marker"]["line"], expected_markers(middles))
    corners = ply.points[ply.cells_dict["triangle"]]
    check_regions(corners, ply.cell_data["region"][0])
    check_sides(corners, [ply.cell_data[f"marker{k}"][0] for k in range(3)])
    assert np.array_equal(ply.point_data["marker"], grid.point_data["marker"])
    for name in "a.vtu", "a.ply":
        assert np.array_equal(read_point_file(name).points, grid.points[:, :2])
        assert len(read_point_file(name, surface=True).faces) == len(corners)


@pytest.mark.parametrize("name", ["a.json", "a.npz"])
def test_arrays(plate, name):
    plate(name)
    stored = json.loads(Path(name).read_text()) if name == "a.json" else dict(np.load(name))
    points = read_points(name)
    check_regions(points[np.array(stored["simplices"])], np.array(stored["regions"]))
    assert np.array_equal(stored["markers"], expected_markers(points[stored["edges"]].mean(1)))


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg"])
def test_features(plate, name):
    plate(name)
    mesh = gpd.read_file(name)
    corners = shapely.get_coordinates(mesh.geometry).reshape(-1, 4, 2)[:, :3]
    check_regions(corners, mesh["region"].to_numpy())
    check_sides(corners, [mesh[f"marker{k}"] for k in range(3)])


@pytest.mark.filterwarnings("ignore:Non closed ring")
def test_groups_and_layers(plate):
    assert ".stl holds no regions" in plate("a.stl")
    assert "cannot hold the attributes attribute1" in plate("a.obj")
    plate("a.dxf")
    drawing, obj = gpd.read_file("a.dxf"), meshio.read("a.obj")
    names = {"region_2", "region_7", *(f"marker_{k}" for k in (-3, 0, 1, 5, 8))}
    groups = [line[2:] for line in Path("a.obj").read_text().split("\n") if line[:2] == "g "]
    assert set(groups) == set(drawing["Layer"]) == names
    assert drawing[drawing["Layer"] == "region_7"].total_bounds.tolist() == [0, 0, 1, 1]
    regions = np.repeat([2, 7], [len(block) for block in obj.cells])
    check_regions(obj.points[obj.cells_dict["triangle"]], regions)


def test_a_poly_file_keeps_its_markers_and_regions(plate):
    file = pickle.loads(pickle.dumps(read_point_file("a.poly")))
    assert file.markers.tolist() == [0, 0, 5, 0, 0, -3, 0, 8, 8, 8, 8]
    assert file.regions.tolist() == [[0.5, 0.5, 7, 0.01], [1.1, 0.5, 2, -1]]
    assert read_point_file("a.poly", where="x<1.1").markers.tolist() == [0, 0, -3, 0]


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("2 1.1 .5 2 -1\n", "", "regions were left out: the file ends before its last region"),
        ("7 6 1 -3", "7 6 1 0.5", "markers were left out: line 19"),
        (" 7 0.01 steel", " 7", "only value was taken as its attribute"),
        ("2 1.1 .5", "2 1.5 .5", "1 region unused"),
        ("2\n1 .5", "1\n1 .5", "from line 29 on"),
    ],
)
def test_what_is_not_used_of_a_poly_file_is_said(truesign, old, new, note):
    Path("a.poly").write_text(PLATE.replace(old, new))
    assert note in truesign("mesh a.poly")


def test_a_segment_that_ends_on_another_to_within_rounding_parts_two_regions(truesign):
    for y in 0.4, np.nextafter(0.4, 0), np.nextafter(0.4, 1):
        text = f"4 2 0 0\n0 0 0\n1 3 1\n2 0 3\n3 1.2 {y}\n4 0\n0 0 1\n1 1 2\n2 2 0\n3 2 3\n"
        Path("a.poly").write_text(text + "0\n2\n0 .2 1 1 -1\n1 2 1 2 -1\n")
        truesign("mesh a.poly --min-angle 15 -o a.ele")
        cells = table("a.ele")[1]
        assert (set(cells[:, 4]), len(cells) < 20) == ({1, 2}, True)


@pytest.mark.parametrize("source", ["parts.gpkg", "points.csv --boundary parts.gpkg"])
def test_the_attributes_of_features_reach_their_triangles(truesign, source):
    ring = shapely.box(0, 0, 4, 4) - shapely.box(1, 1, 2, 2)
    parts = [ring | shapely.box(7, 0, 8, 1), shapely.box(3, 0, 6, 4)]
    columns = {"material": ["=oak", "steel"], "k <W>": [0.2, 50], "region": [4, 9], "fid": [5, 6]}
    gpd.GeoDataFrame(columns, geometry=parts, crs=25832).to_file("parts.gpkg", FID="key")
    Path("points.csv").write_text("x,y\n0.5,3\n5,2\n")
    truesign(f"mesh {source} --max-edge 1 -o a.gpkg")
    mesh = gpd.read_file("a.gpkg")
    assert mesh.area.groupby([mesh[key] for key in ("region", "region_", "material")]).sum().round(
        9
    ).to_dict() == {(0, 4, "=oak"): 12, (1, 9, "steel"): 12}
    assert "holds no text, so it lacks material" in truesign(f"mesh {source} -o a.vtu")
    assert set(meshio.read("a.vtu").cell_data["k__W_"][0]) == {0.2, 50}


def test_a_column_is_called_unused_only_if_it_does_not_reach_the_mesh(truesign, plate):
    for name, left in ("a", 0), ("b", 1):
        square = shapely.box(left, 0, left + 1, 1)
        gpd.GeoDataFrame({"k": [2.5 + left]}, geometry=[square], crs=25832).to_file(f"{name}.gpkg")
    for source, values in ("a.gpkg", {2.5}), ("a.gpkg b.gpkg", {2.5, 3.5}):
        assert "left unused" not in truesign(f"mesh {source} -o out.vtu")
        assert set(meshio.read("out.vtu").cell_data["k"][0]) == values
    assert "left unused" not in plate("out.vtu")
    assert "attribute1" in meshio.read("out.vtu").point_data
    assert "left unused: k" in truesign("mesh a.gpkg -o out.csv")
    assert "left unused: k" in truesign("mesh a.gpkg --boundary a.gpkg -o out.vtu")
    Path("points.csv").write_text("x,y,k\n0,0,5\n1,0,6\n0,1,7\n")
    assert "left unused: k" in truesign("mesh points.csv -o out.vtu")


def test_a_hole_that_reaches_out_of_its_polygon_is_no_part(truesign):
    wkt("0 0, 4 0, 4 4, 0 4, 0 0), (3 1, 7 1, 7 3, 3 3, 3 1", "0 4, 1 4, 1 5, 0 4")
    assert "area 14.5\n" in truesign("mesh a.csv -o a.json")
    assert set(json.loads(Path("a.json").read_text())["regions"]) == {0, 1}


@pytest.mark.parametrize(
    ("digits", "note"), [("34", "causes most of the triangles"), ("33", "parts from touching")]
)
def test_a_near_miss_is_named_and_snapped(truesign, digits, note):
    wkt("0 0, 30 10, 0 30, 0 0", f"10 3.3{digits}, 30 -10, 25 8.3{digits}, 10 3.3{digits}")
    said = truesign("mesh a.csv --min-angle 25")
    assert note in said
    assert f"at (10, 3.3{digits})" in said or f"at (25, 8.3{digits})" in said
    said = truesign(f"mesh a.csv --min-angle 25 {re.search('--snap .*', said)[0]} -o a.ele")
    assert ("2 corners" in said, "narrow" in said, len(table("a.ele")[1]) < 13) == (
        True,
        False,
        True,
    )


def test_parts_that_abut_to_within_rounding_need_no_snap(truesign):
    wkt("0 0, 3 1, 0 3, 0 0", "1.2 .4, 3 -1, 2.4 .8, 1.2 .4")
    assert "--snap" not in truesign("mesh a.csv --min-angle 25 -o a.ele")
    assert len(table("a.ele")[1]) < 20
    assert "--snap" not in truesign("mesh a.csv --min-angle 25 --max-area 0.001")


def test_a_boundary_that_is_not_split_may_leave_long_edges(truesign):
    wkt("0 0, 3 0, 3 3, 0 3, 0 0")
    said = truesign("mesh a.csv --max-edge 1 --no-split-boundary -o a.node")
    assert "too large" in said
    assert sorted(read_point_file("a.poly").markers) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"regions": [1, 2]}, "regions must be 1 numbers"),
        ({"regions": ["oak"]}, "regions must be"),
        ({"markers": [1]}, "go together"),
        ({"edges": [(0, 3)], "markers": [1]}, "two ids of the 3 points"),
        ({"edges": [(0, 1)], "markers": [2**31]}, "32 bits"),
        ({"attributes": {"k": [1, 2]}}, "attribute 'k' has shape"),
    ],
)
def test_bad_labels_are_refused(tmp_path, labels, message):
    with pytest.raises(InputError, match=message):
        write_mesh(tmp_path / "a.node", [(0, 0), (1, 0), (0, 1)], [(0, 1, 2)], **labels)
    assert not [*tmp_path.iterdir()]
