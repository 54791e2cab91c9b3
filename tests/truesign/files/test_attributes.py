"""Attributes come out as they went in, to the character."""

import csv
import json

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
import shapely

from truesign import InputError, MissingExtraError
from truesign.files import read_point_file, write_features
from truesign.numbertypes.errors import require

COLUMNS = {
    "parcel": ["12.10", "12.1"],
    "same": ["1", "1.0"],
    "zeros": ["007", "-0"],
    "comma": ["1,5", "-1,50"],
    "powers": ["1E5", "1e+5"],
    "phone": ["+4912345", "-3.50"],
    "breaks": ["a\nb", "c\r\n\r\n# d"],
    "quotes": ['a" ,b', 'Lot 5 #A"'],
    "blanks": [" a ", "Łódź\t"],
    "words": ["nan", "NULL"],
}


def table(path):
    rows = [["x", "y", *COLUMNS], *zip([0, 1], [0, 2], *COLUMNS.values(), strict=True)]
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([v.replace("\r", "") if isinstance(v, str) else v for v in row])
        book.save(path)
    elif path.suffix == ".json":
        path.write_text(json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]))
    else:
        with path.open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return path


def attributes(path, form="text", **options):
    file = read_point_file(path, attributes=form, **options)
    return {name: values.tolist() for name, values in file.attributes.items()}


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_text_is_read_as_it_is(tmp_path, suffix):
    breaks = {"breaks": ["a\nb", "c\n\n# d"]} if suffix == "xlsx" else {}
    assert attributes(table(tmp_path / f"a.{suffix}")) == COLUMNS | breaks


@pytest.mark.parametrize("suffix", ["csv", "geojson", "gpkg", "fgb", "parquet", "shp"])
def test_text_is_written_as_it_is(tmp_path, suffix):
    path, points = tmp_path / f"a.{suffix}", shapely.points([(0, 0), (1, 2)])
    notes = write_features(path, points, attributes=COLUMNS, crs="EPSG:25832")
    changed = [name for name, values in attributes(path).items() if values != COLUMNS[name]]
    assert (changed, len(notes)) == ((["blanks"], 1) if suffix == "shp" else ([], 0))


@pytest.mark.parametrize(
    ("value", "is_changed"),
    [
        *(
            (v, True)
            for v in (1e-20, 1.23456789e-12, 1 / 3, np.float32(1e-20), 2**62 + 1, 1e30, "")
        ),
        *((v, False) for v in (0.1, 1e-15, 100 / 3, np.float32(0.1), np.inf, 10**18 - 1, True)),
    ],
)
def test_a_shapefile_has_a_note_exactly_if_it_changes_a_value(tmp_path, value, is_changed):
    path, values = tmp_path / "a.shp", np.array([value])
    notes = write_features(path, [shapely.Point(0, 0)], attributes={"v": values}, crs="EPSG:25832")
    (stored,) = attributes(path)["v"]
    assert (bool(stored != value), len(notes)) == (is_changed, is_changed)


def test_numbers_are_numbers_and_keep_their_spelling(save, tmp_path):
    given = attributes(save("x,y,n,r,lot\n0,0,12,0.25,Lot 5 #A\n1,1,12.5,,Apt. #B\n"))
    assert (given["n"], given["r"][0], given["lot"]) == ([12, 12.5], 0.25, ["Lot 5 #A", "Apt. #B"])
    write_features(tmp_path / "b.csv", [None, None], attributes={"n": given["n"]})
    assert (tmp_path / "b.csv").read_text().split()[1:] == ['"",12', '"",12.5']


def test_the_id_of_a_feature_and_a_property_called_x_are_kept(save):
    point = {"type": "Point", "coordinates": [1, 2]}
    feature = {"type": "Feature", "id": "a7", "properties": {"x": 9}, "geometry": point}
    assert attributes(save(json.dumps(feature), "a.geojson")) == {"id": ["a7"], "x_": [9]}


def test_a_guessed_encoding_gets_a_note_if_text_is_handed_on(save):
    path = save("name;x;y\nŁódź;0;0\n".encode("cp1250"))
    assert not read_point_file(path).notes
    assert "Windows-1252" in read_point_file(path, attributes=True).notes[0]
    assert attributes(path, encoding="cp1250") == {"name": ["Łódź"]}


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_without_its_code_page(tmp_path, encoding):
    frame = gpd.GeoDataFrame({"name": ["Köln"]}, geometry=[shapely.Point(0, 0)], crs=25832)
    frame.to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    file = read_point_file(tmp_path / "a.shp", attributes=True)
    assert (file.attributes["name"][0], bool(file.notes)) == ("Köln", encoding != "utf-8")


@pytest.mark.parametrize(("encoding", "name"), [("windows-1252", "Köln €"), ("ISO-8859-2", "Łódź")])
def test_xml_is_read_in_the_encoding_that_it_declares(save, encoding, name):
    start = f'<?xml version="1.0" encoding="{encoding}"?>\n'
    place = (
        f"<Placemark><name>{name}</name><Point><coordinates>1,2</coordinates></Point></Placemark>"
    )
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{place}</Document></kml>'
    gpx = f'<gpx version="1.1"><wpt lat="2" lon="1"><name>{name}</name></wpt></gpx>'
    assert attributes(save((start + kml).encode(encoding), "a.kml"))["Name"] == [name]
    assert attributes(save((start + gpx).encode(encoding), "a.gpx"))["name"] == [name]


@pytest.mark.parametrize(
    "row",
    [
        """47°30'36"S,19°15'00"E""",
        "-47° 30.6′,19° 15′",
        '"S47°30\'36""",E19°15\'',
        "47 30 36 S,19:15:00E",
        "47.51°S,19.25° E",
    ],
)
def test_degrees_minutes_and_seconds_are_numbers(save, row):
    assert read_point_file(save(f"n,lat,lon\na,{row}\n")).points.tolist() == [[19.25, -47.51]]


def test_hemispheres_name_the_columns_and_faulty_rows_are_no_title(save):
    assert read_point_file(save("47°30'N,19°15'W\n")).points.tolist() == [[-19.25, 47.5]]
    assert read_point_file(save("x,y\n47°30'N,19°15'W\n")).points.tolist() == [[-19.25, 47.5]]
    with pytest.raises(InputError, match="line 2"):
        read_point_file(save("name,lat,lon\na,47d30N,19d15E\nb,47d31N,19d16E\n"))


def test_decimal_commas_may_stand_beside_wkt(save):
    file = read_point_file(save("level;WKT\n99,5;LINESTRING (0.5 0, 1 1)\n"), heights="level")
    assert (file.points[0, 0], file.heights.tolist()) == (0.5, [99.5, 99.5])


@pytest.mark.parametrize("fault", ["import absent_part", "raise OSError('no DLL')"])
def test_an_extra_that_fails_to_load_is_not_called_missing(save, monkeypatch, fault):
    monkeypatch.syspath_prepend(save(fault, "broken_extra.py").parent)
    with pytest.raises(MissingExtraError, match=r"installed but fails to load.*(absent_part|DLL)"):
        require("broken_extra", "gis", "Reading")
    with pytest.raises(MissingExtraError, match="comes with the extra 'gis'"):
        require("absent_extra.part", "gis", "Reading")


@pytest.mark.parametrize("suffix", ["csv", "geojson", "gpkg", "parquet"])
def test_single_precision_gains_no_digits(tmp_path, suffix):
    path, values = tmp_path / f"a.{suffix}", {"f": np.float32([0.1])}
    write_features(path, [shapely.Point(0, 0)], attributes=values, crs="EPSG:25832")
    assert str(read_point_file(path, attributes=True).attributes["f"][0]) == "0.1"


@pytest.mark.parametrize("shape", ["POINT (1 2)", "LINESTRING (1 2, 3 4)"])
def test_blanks_around_quoted_wkt_do_not_matter(save, shape):
    file = read_point_file(save(f'n,WKT\n" a "," {shape} "\n'), attributes=True)
    assert (file.points[0].tolist(), file.attributes["n"][0]) == ([1, 2], " a ")


def test_measurements_are_numbers_unless_their_spelling_is_asked_for(save):
    path = save("x;y;fixed;comma;lot;code\n0;0;3.50;1,5;12.10;07.5\n1;1;4.25;2;12.1;08.5\n")
    labels = {"lot": ["12.10", "12.1"], "code": ["07.5", "08.5"]}
    assert attributes(path, True) == {"fixed": [3.5, 4.25], "comma": [1.5, 2]} | labels
    assert attributes(path) == {"fixed": ["3.50", "4.25"], "comma": ["1,5", "2"]} | labels


def test_a_condition_tells_labels_apart_if_it_is_quoted(save):
    path = save("x,y,lot\n0,0,12.10\n1,1,12.1\n2,2,3.50\n")
    both = read_point_file(path, where="lot=12.10")
    assert both.rows.tolist() == [0, 1]
    assert "'12.1', '12.10' were treated as one number" in both.notes[1]
    for where, rows in ('lot="12.10"', [0]), ("lot!='12.1'", [0, 2]), ("lot='3.5'", [2]):
        file = read_point_file(path, where=where, attributes=True)
        assert (file.rows.tolist(), len(file.notes)) == (rows, 1)


def test_measurements_with_uneven_places_are_numbers(save):
    path = save("x,y,depth\n0,0,3.50\n1,1,4.2\n2,2,2\n3,3,2.0\n")
    depths = read_point_file(path, attributes=True).attributes["depth"]
    assert depths.tolist() == [3.5, 4.2, 2, 2]
