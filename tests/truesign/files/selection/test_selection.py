"""Choosing rows, and reading several files as one."""

import json
import pickle
import re
from fractions import Fraction

import laspy
import numpy as np
import pytest
from pyproj import CRS

from truesign import InputError
from truesign.files import read_point_file, read_polygons

TABLE = "x,y,code,class\n0,0,GND,2\n1,0,TREE,5\n2,1,GND,\n3,4,a=b,9\n5,1,,2\n"


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("class=2", [0, 4]),
        (" CLASS == 2.0 ", [0, 4]),
        ("class!=2", [1, 2, 3]),
        ("class>2", [1, 3]),
        ("class<=5", [0, 1, 4]),
        ("class=2|9", [0, 3, 4]),
        ("code=GND", [0, 2]),
        ("code='a=b'", [3]),
        ("code=", [4]),
        ("x>=2", [2, 3, 4]),
        (["code=GND", "x>0"], [2]),
    ],
)
def test_where_keeps_the_rows_that_match(save, where, rows, exact):
    file = read_point_file(save(TABLE), where=where, exact=exact)
    assert file.rows.tolist() == rows
    assert file.points[:, 0].tolist() == [[0, 1, 2, 3, 5][row] for row in rows]
    assert any(f"{len(rows)} of 5 rows" in note for note in file.notes)


@pytest.mark.parametrize(
    ("where", "complaint"),
    [
        ("class", "compares a column"),
        ("kind=2", "no column 'kind'; choose with where="),
        ("class=7", "no row has class=7.*holds '2', '5'"),
        ("code>2", "line 2, code"),
        ("class>two", "one number"),
        ("class=2 or 1=1", "once for each"),
        ("__import__('os').getpid()>0", "no column"),
    ],
)
def test_a_bad_condition_is_refused(save, where, complaint):
    with pytest.raises(InputError, match=complaint):
        read_point_file(save(TABLE), where=where)


def test_rows_that_are_left_out_may_be_faulty_and_others_keep_their_line(save):
    path = save("x,y,ok\n0,0,1\n?,oops,0\n2,2,1\n3,oops,2\n")
    assert read_point_file(path, where="ok=1").points.tolist() == [[0, 0], [2, 2]]
    with pytest.raises(InputError, match="line 5, y"):
        read_point_file(path, where="ok>0")


def test_decimal_commas_are_compared_as_numbers(save):
    file = read_point_file(save("x;y;d\n0,5;1;2,5\n1,5;2;10,25\n"), where="d>3", attributes=True)
    assert (file.points.tolist(), file.attributes["d"].tolist()) == ([[1.5, 2]], [10.25])


@pytest.mark.parametrize("where", ["x>1,0", "x=0,5", "x!=2|1,5", "x<1'000", "x>1/0", "x>1/3"])
def test_a_bad_number_in_a_condition_is_blamed_on_the_condition(save, where):
    with pytest.raises(InputError, match=f"where=.{re.escape(where)}") as raised:
        read_point_file(save("x;y\n0,5;1\n1,5;2\n"), where=where)
    assert "the row" not in str(raised.value)


@pytest.mark.parametrize("label", ["12.03.2020", "1/3"])
def test_a_label_that_resembles_a_number_is_compared_as_text(save, label):
    path = save(f"x,y,tag\n0,0,a\n1,1,{label}\n")
    assert read_point_file(path, where=f"tag={label}").rows.tolist() == [1]


def test_lidar_is_chosen_by_class(tmp_path):
    cloud = laspy.create()
    cloud.x, cloud.y, cloud.z, cloud.classification = [0.1, 1, 2], [0, 1, 4], [5, 6, 7], [2, 6, 2]
    cloud.write(tmp_path / "a.las")
    file = read_point_file(tmp_path / "a.las", where="classification=2", exact=True)
    assert file.points.tolist() == [[Fraction(1, 10), 0, 5], [2, 4, 7]]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "x,y\n0,0\n1,\n2,2\nNaN,#N/A\n4,4\n"),
        ("a.csv", "id,wkt\na,POINT (0 0)\nb,\nc,POINT (2 2)\nd,POINT EMPTY\ne,POINT (4 4)\n"),
        ("a.json", "[[0, 0], [1, null], [2, 2], [NaN, 3], [4, 4]]"),
    ],
)
def test_gaps_are_skipped_on_request_and_counted(save, name, content):
    path = save(content, name)
    with pytest.raises(InputError, match="skip_missing=True"):
        read_point_file(path)
    file = read_point_file(path, skip_missing=True)
    assert (file.points.tolist(), file.rows.tolist()) == ([[0, 0], [2, 2], [4, 4]], [0, 2, 4])
    assert any("skipped 2 rows" in note for note in file.notes)


def test_a_typo_is_no_gap(save):
    with pytest.raises(InputError, match="'1O' is not"):
        read_point_file(save("x,y\n0,0\n1,1O\n2,\n"), skip_missing=True)


def test_only_heights_that_were_asked_for_cost_a_row(save):
    path = save("x,y,elevation\n0,0,1\n1,0,\n0,1,3\n")
    assert len(read_point_file(path, skip_missing=True).points) == 3
    assert read_point_file(path, skip_missing=True, heights="elevation").heights.tolist() == [1, 3]


def test_several_files_are_read_as_one(save):
    paths = [save("x,y,k\n0,0,1\n1,1,2\n", "a.csv"), save("y,k,x,n\n5,2,4,a\n7,1,6,b\n", "b.csv")]
    file = read_point_file(paths, where="k=1", attributes=True)
    assert (file.points.tolist(), file.rows.tolist()) == ([[0, 0], [6, 7]], [0, 3])
    assert pickle.loads(pickle.dumps(file)).attributes["n"].tolist() == [None, "b"]
    with pytest.raises(InputError, match="columns='x,y'"):
        read_point_file([paths[0], save("x,y,z\n0,0,0\n", "c.csv")])


def test_files_in_different_systems_are_refused(save):
    def place(name, crs):
        return save(json.dumps({"type": "Point", "coordinates": [5e5, 5e6], "crs": crs}), name)

    first, spelled = place("a.json", "EPSG:25832"), place("b.json", CRS(25832).to_wkt())
    file = read_point_file([first, spelled, place("c.json", None)])
    assert file.crs == "EPSG:25832"
    assert "c.json names no CRS" in file.notes[0]
    with pytest.raises(InputError, match=r"25832.*25833"):
        read_point_file([first, place("d.json", "EPSG:25833")])


def test_attributes_keep_their_kind(save):
    text = "x,y,zip,n,share,name\n0,0,01234,1,0.5,Å\n1,1,99999,,2,\n"
    attributes = read_point_file(save(text), attributes=True).attributes
    assert {name: column.tolist() for name, column in attributes.items()} == {
        "zip": ["01234", "99999"],
        "n": [1, None],
        "share": [0.5, 2],
        "name": ["Å", None],
    }


def test_polygons_are_chosen_by_their_properties(save):
    text = 'name,wkt\na,"POLYGON ((0 0, 1 0, 0 1, 0 0))"\nb,"POLYGON ((5 5, 6 5, 5 6, 5 5))"\n'
    (feature,) = read_polygons(save(text), where="name=b")
    assert (feature.properties["name"], feature.rings[0][0].tolist()) == ("b", [5, 5])


@pytest.mark.parametrize("odd", ["2,2,2", "2,2,2,a,b", '2,2,2,"a,b"', "# 9,9,9,9\n2,2,2,a\n,,,"])
def test_a_ragged_row_stays_on_the_quick_way(save, monkeypatch, odd):
    rows = [f"{at},{at},{at},t" for at in range(300)]
    rows[2] = odd
    monkeypatch.setattr("truesign.files.tables.cells.parse_column", None)
    points = read_point_file(save("x,y,z,note\n" + "\n".join(rows))).points
    assert np.array_equal(points.T, [np.arange(300)] * 3)


def test_features_may_each_have_properties_of_their_own(save):
    ring = [[0, 0], [1, 0], [0, 1], [0, 0]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    given = [{"a": 1}, {}, {"b": "2", "a": None}, {"a": 4}, {"b": [5]}]
    features = [{"type": "Feature", "geometry": shape, "properties": each} for each in given]
    path = save(json.dumps({"type": "FeatureCollection", "features": features}), "a.geojson")
    assert [feature.properties for feature in read_polygons(path)] == given
    file = read_point_file(path, where="a!=1", attributes=True)
    assert file.rows[::4].tolist() == [1, 2, 3, 4]
    assert file.attributes["b"][::4].tolist() == [None, "2", None, [5]]


def test_a_condition_may_name_an_axis(save):
    path = save("A,50,10,-999\nB,60,20,7\nC,70,30,8\n", "a.txt")
    assert read_point_file(path, layout="PNEZD", where=["z>0", "x<30"]).rows.tolist() == [1]
    with pytest.raises(InputError, match="no column 'x'"):
        read_point_file(path, columns="2,1", where="x<30")
