"""The right columns are taken, or the reader says what it guessed and what it left."""

import json
import pickle
import warnings
from fractions import Fraction

import pytest

from truesign.files import PointFile, ReadingWarning, read_point_file, read_points
from truesign.numbertypes.errors import InputError

PLAN = [[665033.1, 5648012.3], [665040.5, 5648019.7], [665021.25, 5648003.5]]
HEIGHTS = [78.6, 79.1, 77.25]


def table(header, template):
    rows = [
        template.format(n=n + 1, x=x, y=y, z=z)
        for n, ((x, y), z) in enumerate(zip(PLAN, HEIGHTS, strict=True))
    ]
    return "\n".join([header, *rows] if header else rows) + "\n"


def said(file):
    return " ".join(file.notes)


@pytest.mark.parametrize(
    "header",
    [
        "site_no,dec_lat_va,dec_long_va",
        "site,Latitude_NAD83,Longitude_NAD83",
        "nombre,latitud,longitud",
        "Name,Grid N,Grid E",
        "N°,N,E",
        "id,decimalLatitude,decimalLongitude",
        "id,GPSLatitude,GPSLongitude",
        "id,LATDD83,LONDD83",
        "id,stationlatitude,stationlongitude",
        "id,Lat (°N),Long (°E)",
        "id,target_lat,target_lon",
        "GEOID,INTPTLAT,INTPTLON",
        "id,y1,x1",
        "id,site_lat,Longitude",
        "id,UTM32N_N,UTM32N_E",
        "id,UTMN,UTME",
        "id,Northing_ftUS,Easting_ftUS",
        "id,North.OSGB36,East.OSGB36",
        "id,X (Northing),Y (Easting)",
        "id,YCOORD,XCOORD",
        "id,site_y,site_x",
        "id,Coordinate (Y),Coordinate (X)",
        "Punkt,Hochwert,Rechtswert",
        "Ort,Geogr. Breite,Geogr. Länge",
        "Nr,HW,RW",
        "Matricule,Nord,Est",
        "Punto,Coordenada Norte,Coordenada Este",
        "nome,Latitudine,Longitudine",
        "naam,breedtegraad,lengtegraad",
        "naam,y-coördinaat,x-coördinaat",
        "navn,Nord,Øst",
        "nazwa,Szerokość geograficzna,Długość geograficzna",
        "имя,Широта,Долгота",
    ],
)
def test_east_is_x_whatever_the_words_around_it(save, header):
    assert read_point_file(save(table(header, "{n},{y},{x}"))).points.tolist() == PLAN


@pytest.mark.parametrize(
    "name",
    [
        *("RL", "H", "Level", "Ortho. Height [m]", "Reduced Level", "ELEV_FT", "elevNAVD88"),
        *("Höhe", "Geländehöhe", "NHN", "Cota", "Quota", "Altitude (m)", "hoogte", "Høyde"),
        *("h_ell", "alt_va", "collar_z"),
    ],
)
def test_heights_are_found_by_their_words(save, name):
    file = read_point_file(save(table(f"Point,Easting,Northing,{name}", "{n},{x},{y},{z}")))
    assert (file.points.tolist(), file.heights.tolist()) == (PLAN, HEIGHTS)
    assert f"{name} was kept as heights" in said(file)


@pytest.mark.parametrize("name", ["depth", "noise level", "speed km/h", "antenna height", "W"])
@pytest.mark.parametrize("columns", [None, "x,y", "1,2"])
def test_other_numbers_are_named_and_can_be_asked_for(save, name, columns):
    path = save(table(f"Point,Easting,Northing,{name}", "{n},{x},{y},{z}"))
    file = read_point_file(path, columns=columns)
    assert file.heights is None
    assert f"unused: {name}; heights=" in said(file)
    file = read_point_file(path, columns=columns, heights=name)
    assert (file.points.tolist(), file.heights.tolist(), file.notes) == (PLAN, HEIGHTS, ())


@pytest.mark.parametrize("header", ["x1,x2,x3", "width,height,depth"])
def test_names_that_only_resemble_axes_are_taken_in_order(save, header):
    file = read_point_file(save(table(header, "{x},{y},{z}")))
    assert file.points[:, :2].tolist() == PLAN
    assert "taken in order" in said(file)


@pytest.mark.parametrize(
    "header", ["lat,lon,lat_2,lon_2", "Y (m),X (m),Y local,X local", "lat,lon,site_lat,site_lon"]
)
def test_the_plainest_pair_wins_and_the_other_is_named(save, header):
    file = read_point_file(save(table(header, "{y},{x},1,2")))
    assert file.points.tolist() == PLAN
    assert header.split(",")[3] in said(file)


def test_rival_heights_are_not_guessed(save):
    file = read_point_file(save(table("E,N,Ell. Height,Ortho Height", "{x},{y},{z},{z}")))
    assert file.heights is None
    assert "Ell. Height, Ortho Height" in said(file)


@pytest.mark.parametrize(
    ("header", "template", "heights"),
    [
        ("x,y,z", "{x},{y},{z}", "z"),
        ("x,y,z,t", "{x},{y},0,{z}", "t"),
        ("", "{x} {y} {z}", "z"),
        ("", "{z} {x} {y}", 0),
    ],
)
def test_asking_for_heights_makes_points_planar(save, header, template, heights):
    file = read_point_file(save(table(header, template)), heights=heights)
    assert (file.points.tolist(), file.heights.tolist()) == (PLAN, HEIGHTS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"heights": "RL"}, "no column 'RL'; choose with heights="),
        ({"heights": "gaps"}, "line 2, gaps"),
        ({"heights": "x"}, "two other columns"),
        ({"heights": "t", "columns": "x,y,z"}, "planar"),
        ({"layout": "PNZ"}, "one N, one E"),
        ({"layout": "PNEQ"}, "a letter for each column"),
        ({"layout": "PDDNEZ"}, "none is left for the elevation"),
    ],
)
def test_options_that_do_not_fit(save, options, message):
    with pytest.raises(InputError, match=message):
        read_point_file(save("x,y,z,t,gaps\n1,2,3,4,\n"), **options)


@pytest.mark.parametrize("columns", [None, "x,y"])
@pytest.mark.parametrize(
    "text",
    [
        "1 507830.7 4273071.0 66.9\n2 507831.8 4273078.4 67.6\n"
        "3 507837.5 4273076.2 68.2\n1 507839.7 4273071.1 68.5\n",
        "1 507830 4273071 66\n2 507831 4273078 67\n1 507837 4273076 68\n2 507839 4273071 68\n",
        "7 30.7 71.5 6.9\n8 31.8 78.4 7.6\n8 37.5 76.2 8.2\n9 39.7 71.1 8.5\n",
    ],
)
def test_point_numbers_that_repeat_are_not_x(save, text, columns):
    with pytest.raises(InputError, match=r"looks like ids.*layout="):
        read_point_file(save(text, "a.xyz"), columns=columns)


def test_a_grid_has_no_point_numbers(save):
    text = "".join(f"{i} {j} {i * j + 0.5}\n" for j in range(2) for i in range(9))
    file = read_point_file(save(text, "a.xyz"))
    assert (file.points.shape, file.notes) == ((18, 3), ())


@pytest.mark.parametrize("template", ["CP{n},{y},{x},{z},GND", "{y} {x} {z}", "-33.{n},151.{n}"])
def test_an_order_that_may_be_wrong_gets_a_note(save, template):
    assert "layout=" in said(read_point_file(save(table("", template))))


@pytest.mark.parametrize(
    ("layout", "header", "template"),
    [
        ("PNEZD", "", "CP{n},{y},{x},{z},GND"),
        ("PNEZD", "", "{n},{y},{x},{z},{n}00"),
        ("PNEZD", "", "{n},{y},{x},{z}"),
        ("PNEZD", "", "{n},{y},{x},{z},north,east"),
        ("penzd", "", "{n} {x} {y} {z} top of kerb"),
        ("ZDEN", "", "{z};tree;{x};{y}"),
        ("PNEZ", "Pt,X,Y,Z", "{n},{y},{x},{z}"),
    ],
)
def test_a_layout_names_the_columns(save, layout, header, template):
    path = save(table(header, template))
    file = read_point_file(path, layout=layout)
    assert (file.points.tolist(), file.heights.tolist()) == (PLAN, HEIGHTS)
    assert read_points(path, layout=layout, columns="x,y,z")[:, 2].tolist() == HEIGHTS


def test_descriptions_may_have_any_length(save):
    text = "1 5.5 6.5 1 top of old kerb\n2 7.5 8.5 2 IP\n3 9.5 1.5 3 IP 12\n4 2.5 3.5 4 IP\n"
    assert read_point_file(save(text), layout="PNEZD").heights.tolist() == [1, 2, 3, 4]


def test_labels_that_sound_like_names_are_no_header(save):
    file = read_point_file(save(table("", "North gate,{x},{y},East gate")))
    assert file.points.tolist() == PLAN


@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("depth,geometry,yield_", "10.5,POINT ({x} {y}),3.5"),
        ("depth;WKT;yield_", '10,5;"Point({x} {y})";3,5'),
        ("id\tshape", "{n}\tPOINT M ({x} {y} 7)"),
        ("wkt", "POINT({x} {y})"),
        ("wkt", "SRID=25832;POINT({x} {y})"),
        ("x,y,geom", "1,2,MULTIPOINT (({x} {y}))"),
        ("", "10.5,POINT ({x} {y}),3.5"),
    ],
)
def test_geometry_wins_over_attributes(save, header, template):
    file = read_point_file(save(table(header, template)))
    assert file.points.tolist() == PLAN
    assert "from the geometry" in said(file)


@pytest.mark.parametrize(
    ("header", "label"), [("id,wkt", "a,"), ("id,wkt", "a;b,"), ("id|wkt", "a|"), ("wkt", "")]
)
def test_the_semicolon_after_an_srid_is_not_a_delimiter(save, header, label):
    file = read_point_file(save(table(header, label + "SRID=25832;POINT ({x} {y})")))
    assert (file.points.tolist(), file.crs) == (PLAN, "EPSG:25832")
    assert "title" not in said(file)


def test_geometry_is_read_like_any_coordinates(save):
    path = save(table("w,geometry", "{n},SRID=25832;POINT Z ({x} {y} {z})"))
    file = read_point_file(path, columns="x,y", weights="w", exact=True)
    assert (file.heights[0], file.weights[2], file.crs) == (Fraction("78.6"), 3, "EPSG:25832")
    records = [{"a": 1, "b": 2, "geometry": f"POINT ({x} {y})"} for x, y in PLAN]
    assert read_point_file(save(json.dumps(records), "a.json")).points.tolist() == PLAN


@pytest.mark.parametrize(
    "geometry",
    [
        '"{""type"":""Point"",""coordinates"":[1,2]}"',
        '"(52.1, 13.4)"',
    ],
)
def test_geometry_that_is_not_read_is_not_passed_over(save, geometry):
    path = save(f"depth,place,yield_\n10.5,{geometry},3.5\n")
    with pytest.raises(InputError, match="place holds the geometry"):
        read_point_file(path)
    assert read_points(path, columns="depth,yield_").tolist() == [[10.5, 3.5]]
    assert "place" in said(read_point_file(save(f"lon,place,lat\n10.5,{geometry},3.5\n")))


@pytest.mark.parametrize(
    ("geometry", "points"),
    [
        ('"LINESTRING (0 0, 1 1)"', [[0, 0], [1, 1]]),
        ("0101000000000000000000F03F0000000000000040", [[1, 2]]),
    ],
)
def test_other_shapes_give_their_positions(save, geometry, points):
    path = save(f"depth,place,yield_\n10.5,{geometry},3.5\n")
    assert read_point_file(path).points.tolist() == points
    assert read_points(path, columns="depth,yield_").tolist() == [[10.5, 3.5]]


def test_lines_may_stand_among_points(save):
    file = read_point_file(save('wkt\nPOINT (1 2)\n"LINESTRING (0 0, 1 1)"\nPOINT (3 4)\n'))
    assert (file.rows.tolist(), file.segments.tolist()) == ([0, 1, 1, 2], [[1, 2]])


@pytest.mark.parametrize("cell", ["", "POINT EMPTY", "POINT (1 2 3)", '"LINESTRING (0 0, 1"'])
def test_no_row_of_geometry_is_dropped(save, cell):
    with pytest.raises(InputError, match="line 3, geometry"):
        read_point_file(save(f"a,geometry\n1,POINT (1 2)\n2,{cell}\n3,POINT (3 4)\n"))
    with pytest.raises(InputError, match=r"line \d, shape"):
        read_point_file(save(f"a,shape\nOak,{cell}\n2,POINT (1 2)\n3,POINT (3 4)\n"))
    file = read_point_file(save(f"x,y,geometry\n1,2,POINT (1 2)\n3,4,{cell}\n"))
    assert (file.points.tolist(), "cannot be read" in said(file)) == ([[1, 2], [3, 4]], True)


def test_a_bad_attribute_costs_no_geometry(save):
    text = "depth,geometry\nabout 3,POINT (1 2)\n2,POINT (3 4)\n3,POINT (5 6)\n"
    assert read_point_file(save(text)).points.tolist() == [[1, 2], [3, 4], [5, 6]]


def test_heights_among_the_properties_of_geojson(save):
    point = {"type": "Point", "coordinates": [1, 2]}
    feature = {"type": "Feature", "geometry": point, "properties": {"ELEV": 3}}
    assert read_point_file(save(json.dumps(feature), "a.geojson")).heights.tolist() == [3]


def test_read_points_warns_of_the_notes(save):
    with pytest.warns(ReadingWarning, match=r"points\.csv: RL was kept as heights") as caught:
        read_points(save("E,N,RL\n1,2,3\n"))
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        read_points(save("id,x,y\n1,2,3\n"))


def test_a_pickle_without_a_crs_opens(save, monkeypatch):
    file = read_point_file(save("x,y\n1,2\n"))
    state = {name: value for name, value in file.__getstate__().items() if name != "crs"}
    monkeypatch.setattr(PointFile, "__getstate__", lambda _: state)
    back = pickle.loads(pickle.dumps(file))
    assert (back.points.tolist(), back.crs) == ([[1, 2]], None)
