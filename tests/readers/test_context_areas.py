import json
import zipfile

import geopandas
import pandas as pd
import pytest
import shapely

import deckfield
from deckfield import Boundaries
from deckfield.core.errors import InputError
from deckfield.network.areas import with_areas
from deckfield.readers.context import read_context

STRIPS = [shapely.box(west, 41, west + 1, 42) for west in (-73, -72, -71)]
WHOLE = shapely.box(-73, 41, -70, 42)
DECKS = pd.DataFrame({"x": [-72.5, -71.5, -70.5], "y": 41.5})
TOWNS = ["Wick", "Ness", "Holm"]


def areas(context):
    return with_areas(DECKS, context)["area_name"].tolist()


def warnings(context):
    return [note.kind.split(".")[-1] for each in context.accounts for note in each.warnings]


def save(path, shapes=STRIPS, layer=None, **columns):
    geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326).to_file(path, layer=layer)
    return path


def placemark(shape, name="", extra=""):
    corners = " ".join(f"{x},{y}" for x, y in shape.exterior.coords)
    ring = f"<outerBoundaryIs><LinearRing><coordinates>{corners}</coordinates></LinearRing>"
    polygon = f"<Polygon>{ring}</outerBoundaryIs></Polygon>"
    own_id = f"kml_{abs(hash(shape.bounds)) % 997}"
    return f'<Placemark id="{own_id}"><name>{name}</name>{extra}{polygon}</Placemark>'


def folder(name, *parts):
    return f"<Folder><name>{name}</name>{''.join(parts)}</Folder>"


def kml(tmp_path, *parts):
    start = '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
    (tmp_path / "areas.kml").write_text(f"{start}{''.join(parts)}</Document></kml>", "utf-8")
    return tmp_path / "areas.kml"


def topology(tmp_path, **members):
    """Quantised, as most are: a state, and then its counties, two of which share a name."""
    arcs = [[[west, 0], [1, 0], [0, 1], [-1, 0], [0, -1]] for west in range(3)]
    arcs.append([[0, 0], [3, 0], [0, 1], [-3, 0], [0, -1]])
    named = [("09011", "Union"), ("44003", "Union"), ("44009", "Kent"), ("44", "State")]
    shapes = [
        {"type": "Polygon", "arcs": [[arc]], "id": code, "properties": {"name": name}}
        for arc, (code, name) in enumerate(named)
    ]
    objects = {
        "states": {"type": "GeometryCollection", "geometries": shapes[3:]},
        "counties": {"type": "GeometryCollection", "geometries": shapes[:3]},
    }
    transform = {"scale": [1, 1], "translate": [-73, 41]}
    content = {"type": "Topology", "transform": transform, "arcs": arcs, "objects": objects}
    (tmp_path / "atlas.json").write_text(json.dumps(content | members))
    return tmp_path / "atlas.json"


def test_topojson_is_in_degrees_and_its_objects_are_layers(tmp_path):
    context = read_context(topology(tmp_path))
    assert areas(context) == ["Union (09011)", "Union (44003)", "Kent"]
    assert warnings(context) == ["polygons_only_drawn"]
    assert not context.accounts[0].units[0].stated
    chosen = read_context(Boundaries(topology(tmp_path), area_layer="States"))
    assert (areas(chosen), warnings(chosen)) == (["State"] * 3, [])


def test_topojson_shares_arcs_and_loses_no_shape_in_silence(tmp_path):
    arcs = [[[1, 0], [1, 1]], [[1, 1], [0, 1], [0, 0], [1, 0]], [[1, 0], [3, 0], [3, 1], [1, 1]]]
    shapes = [
        {"type": "Polygon", "arcs": [[0, 1]], "id": "West"},
        {"type": "MultiPolygon", "arcs": [[[2, -1]]], "id": "East"},
        {"type": "Point", "coordinates": [2, 0.5], "id": "Depot"},
        {"type": None, "id": "Gone"},
    ]
    objects = {"all": {"type": "GeometryCollection", "geometries": shapes}}
    context = read_context(topology(tmp_path, arcs=arcs, objects=objects, transform=None))
    assert context.areas.names == ["West", "East"]
    assert shapely.area(context.areas.shapes).tolist() == [1, 2]
    assert context.layers[1].shapes[0] == shapely.Point(2, 0.5)
    assert [each.number for each in context.accounts[0].left_out] == [1]
    misspelt = {"west": {"type": "polygon", "arcs": [[0, 1]]}}
    for damage in ({"objects": misspelt}, {"arcs": [[[None, 0], [1, 1]]] * 4}, {"arcs": []}):
        with pytest.raises(InputError, match="not valid TopoJSON"):
            read_context(topology(tmp_path, **damage))


def test_kml_is_read_in_its_declared_code_page_with_its_schema_loose_or_zipped(tmp_path):
    names = ["Запад", "Центр", "Восток"]
    schema = '<Schema name="s" id="s"><SimpleField name="RAION" type="string"/></Schema>'
    data = '<ExtendedData><SchemaData schemaUrl="#s"><SimpleData name="RAION">{}</SimpleData>'
    extras = [f"{data.format(name)}</SchemaData></ExtendedData>" for name in names]
    path = kml(tmp_path, schema, *map(folder, "ABC", map(placemark, STRIPS, [""] * 3, extras)))
    text = '<?xml version="1.0" encoding="windows-1251"?>' + path.read_text("utf-8")
    path.write_bytes(text.encode("cp1251"))
    with zipfile.ZipFile(tmp_path / "areas.kmz", "w") as archive:
        archive.write(path, "doc.kml")
    assert areas(read_context(path)) == areas(read_context(tmp_path / "areas.kmz")) == names


def test_projected_topojson_needs_its_crs(tmp_path):
    transform = {"scale": [111_319.5, 148_000], "translate": [-8_126_323, 5_012_342]}
    with pytest.raises(InputError, match="states no map CRS"):
        read_context(topology(tmp_path, transform=transform))
    crs = {"type": "name", "properties": {"name": "EPSG:3857"}}
    assert areas(read_context(topology(tmp_path, transform=transform, crs=crs)))[2] == "Kent"


@pytest.mark.parametrize(
    ("folders", "placemarks"),
    [(["Areas"] * 3, TOWNS), (TOWNS, [""] * 3), (TOWNS, ["Untitled Polygon"] * 3)],
)
def test_each_area_may_have_a_folder_of_its_own(tmp_path, folders, placemarks):
    parts = map(folder, folders, map(placemark, STRIPS, placemarks))
    context = read_context(kml(tmp_path, *parts))
    assert (areas(context), warnings(context), len(context.layers)) == (TOWNS, [], 1)


def test_folders_that_cover_the_same_ground_are_only_drawn(tmp_path):
    yards = [placemark(STRIPS[2].centroid.buffer(0.01 * size), f"Yard {size}") for size in (1, 2)]
    first, *rest = map(folder, TOWNS, map(placemark, STRIPS, TOWNS))
    state = folder("State", placemark(WHOLE, "State"))
    context = read_context(kml(tmp_path, state, first, folder("Yards", *yards), *rest))
    assert areas(context) == TOWNS
    assert list(context.accounts[0].warnings[0].values["unused"]) == ["State", "Yards"]


def test_a_placemarks_own_id_neither_names_nor_splits_an_area(tmp_path):
    path = kml(tmp_path, *map(placemark, STRIPS, ["4", "4", "7"]))
    assert areas(read_context(path)) == ["4", "4", "7"]


def test_the_fields_in_a_placemarks_description_are_columns(tmp_path):
    table = (
        "<description><![CDATA[<table><tr><td>TOWN</td><td>{}</td></tr></table>]]></description>"
    )
    path = kml(tmp_path, *map(placemark, STRIPS, "012", map(table.format, TOWNS)))
    assert areas(read_context(path)) == TOWNS


def test_files_of_one_kind_are_one_set_of_areas_and_others_are_noted(tmp_path):
    files = [save(tmp_path / f"{n}.geojson", [STRIPS[n]], NAME=[TOWNS[n]]) for n in range(2)]
    context = read_context([*files, save(tmp_path / "lakes.geojson", STRIPS[2:], LAKE=["Mere"])])
    assert areas(context) == ["Wick", "Ness", "outside every area"]
    assert warnings(context) == ["polygons_only_drawn"]


CODES = ["QZ20000AAB", "QZ20000ACD", "QZ20000AXE"]
TWICE = ["Wick", "Wick", "Holm"]


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ({"CAT": CODES, "LIBELLE": TOWNS}, TOWNS),
        ({"NAME": CODES, "LIBELLE": TOWNS}, TOWNS),
        ({"COUNTY_CD": ["WCK", "NSS", "HLM"], "X1": TOWNS}, TOWNS),
        ({"COUNTYFP": ["001", "003", "005"], "X1": TOWNS}, TOWNS),
        ({"STATE_NAME": ["Ohio", "Ohio", "Iowa"], "CNTY_NM": TOWNS}, TOWNS),
        ({"URL": [f"https://example.org/{town}" for town in TOWNS], "X1": TOWNS}, TOWNS),
        ({"CODE": CODES, "NAME": ["KENT", "YORK", "LAKE"]}, ["KENT", "YORK", "LAKE"]),
        ({"ENGINEER_NAME": TOWNS, "DISTRICT": [1, 2, 3]}, ["1", "2", "3"]),
        ({"NAME": TWICE, "name_fr": TOWNS}, TWICE),
        (
            {"SURFACE": ["Tar", "Tar", "Sett"], "X1": ["I-95", "US-1", "M-6"]},
            ["I-95", "US-1", "M-6"],
        ),
        ({"DISTRICT": [1, 2, 3], "DIST_NAME": TOWNS}, TOWNS),
        ({"CAT": CODES, "X1": TWICE}, [f"Wick ({CODES[0]})", f"Wick ({CODES[1]})", "Holm"]),
        ({"CAT": CODES, "KEY": ["701", "701", "702"], "X1": TWICE}, TWICE),
        ({"OBJECTID": [11, 25, 37], "POP": [1200, 3400, 5600], "NAME": TWICE}, TWICE),
        ({"NAME": TWICE, "STATE": ["OH", "IA", "IA"]}, ["Wick (OH)", "Wick (IA)", "Holm"]),
        (
            {"KEY": ["701", "702", "703"], "NOM": TWICE, "X1": ["Ville", "Canton", "Canton"]},
            ["Wick (Ville)", "Wick (Canton)", "Holm"],
        ),
    ],
)
def test_names_are_judged_by_their_cells_in_any_order_of_columns(tmp_path, columns, names):
    for ordered in (columns, dict(reversed(columns.items()))):
        assert areas(read_context(save(tmp_path / "areas.geojson", **ordered))) == names


@pytest.mark.parametrize(
    ("columns", "note"),
    [
        ({"X1": TOWNS, "X2": ["Ash", "Elm", "Oak"]}, "names_in_doubt"),
        ({"CAT": CODES, "POP": [1, 20, 300]}, "names_in_doubt"),
        ({"POP": [1, 20, 300]}, "areas_numbered"),
        ({"NAME": ["Wick", None, "Holm"]}, "names_blank"),
    ],
)
def test_doubtful_names_are_noted(tmp_path, columns, note):
    assert warnings(read_context(save(tmp_path / "areas.geojson", **columns))) == [note]


def test_boundaries_drawn_as_lines_are_noted(tmp_path):
    path = save(tmp_path / "areas.geojson", shapely.boundary(STRIPS), NAME=TOWNS)
    assert warnings(read_context(path)) == ["boundaries_are_lines"]


def test_a_chosen_column_finds_its_layer_and_gathers_polygons(tmp_path):
    path = save(tmp_path / "agency.gpkg", layer="wards", NAME=["A", "B", "C"])
    save(path, layer="towns", NAME=TOWNS, FIPS=["01", "02", "03"], Crew=[5, 5, 6])
    assert areas(read_context(Boundaries(path, area_column="CREW"))) == ["5", "5", "6"]
    with pytest.raises(InputError, match=r"with a column 'crews'.*Crew"):
        read_context(Boundaries(path, area_column="crews"))
    with pytest.raises(InputError, match=r"no layer of polygons named 'town'.*towns"):
        read_context(Boundaries(path, area_layer="town"))
    with pytest.raises(InputError, match="none were given"):
        deckfield.run_network("a.csv", tmp_path / "out", context=Boundaries([], area_column="A"))


@pytest.mark.parametrize("start", [("network",), ("programme", "--budget", "1M")])
@pytest.mark.parametrize("option", ["--area-column", "--area-layer"])
def test_both_commands_pass_the_choice_on(command, tmp_path, start, option):
    path = save(tmp_path / "areas.geojson", NAME=TOWNS)
    done = command(*start, path, "--context", path, option, "none", "--out", tmp_path / "out")
    assert done.status == 2
    assert f"{option}: the context" in done.stderr
