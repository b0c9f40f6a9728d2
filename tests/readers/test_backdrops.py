import base64
import io

import ezdxf
import numpy as np
import pytest
import rasterio
import shapely
from matplotlib.image import imread, imsave
from rasterio.features import rasterize

import deckfield
from deckfield.core.account import Account
from deckfield.core.errors import InputError
from deckfield.deck.backdrop import Backdrop
from deckfield.deck.plan import from_drawing, rectangle
from deckfield.readers import backdrops
from deckfield.readers.backdrops import read_backdrop

PLACED = rectangle(30, 10, 1).placed(-93.2, 44.9, "EPSG:4326", 62)
MARK = shapely.box(20, 2, 22, 3)


@pytest.fixture(scope="module")
def drawing(tmp_path_factory):
    """A deck of 100 × 30 ft that runs up the sheet, with a joint 40 ft along it."""
    document = ezdxf.new()
    space = document.modelspace()
    corners = [(500, 200), (530, 200), (530, 300), (500, 300)]
    space.add_lwpolyline(corners, close=True, dxfattribs={"layer": "DECK"})
    space.add_line((500, 240), (900, 240), dxfattribs={"layer": "JOINTS"})
    space.add_line((5000, 0), (5100, 0), dxfattribs={"layer": "JOINTS"})
    path = tmp_path_factory.mktemp("drawing") / "plan.dxf"
    document.saveas(path)
    return path


def loaded(drawing, **report):
    outline = {"file": str(drawing), "layer": "DECK", "unit": "ft"}
    return deckfield.load_deck({"deck": {"outline": outline}, "report": report})


def dark_middle(backdrop):
    picture = imread(io.BytesIO(base64.b64decode(backdrop.image)), "jpeg")[..., 0]
    left, bottom, right, top = backdrop.bounds
    down, along = (np.argwhere(picture < 128).mean(axis=0) + 0.5) / picture.shape
    return left + along * (right - left), top - down * (top - bottom)


def test_the_outlines_drawing_is_the_backdrop_unless_declined(drawing):
    deck = loaded(drawing)
    backdrop = deck.file.report.backdrop
    assert sum(shapely.LineString(line).length for line in backdrop.in_metres()) == pytest.approx(
        (260 + 30 + 6) * 0.3048, abs=0.01
    )
    assert deck.accounts[0].left_out[-1][:2] == ("lines of the backdrop", 1)
    assert Backdrop.from_json(backdrop.to_json()) == backdrop
    assert loaded(drawing, backdrop=False).file.report.backdrop is None


def test_a_chosen_layer_lies_where_it_was_drawn(drawing):
    deck = loaded(drawing, backdrop={"file": str(drawing), "layer": "joints"})
    (joint,) = deck.file.report.backdrop.lines
    assert sorted(np.reshape(joint, (2, 2)).tolist()) == [[12192, -1829], [12192, 9144]]
    assert deck.accounts[-1].unused == ["DECK"]


def test_too_many_points_lose_the_shortest_lines_and_say_so(drawing, monkeypatch):
    monkeypatch.setattr(backdrops, "MOST_POINTS", 6)
    account = Account("")
    (kept,) = read_backdrop(drawing, loaded(drawing, backdrop=False).plan, account=account).lines
    assert len(kept) == 10
    assert account.left_out[-1][:2] == ("the shortest lines", 1)


@pytest.mark.parametrize(
    ("crs", "pixel", "kind"), [("EPSG:26915", 0.1, "uint8"), ("EPSG:4326", 1e-6, "uint16")]
)
def test_a_geotiff_is_turned_into_the_deck_frame(tmp_path, crs, pixel, kind):
    x, y = PLACED.placement.geometry_to_map(PLACED.outline.centroid, crs).coords[0]
    transform = rasterio.Affine(pixel, 0, x - 300 * pixel, 0, -pixel, y + 250 * pixel)
    mark = PLACED.placement.geometry_to_map(MARK.buffer(2, join_style="mitre"), crs)
    band = rasterize([(mark, 10)], (500, 600), fill=250, transform=transform, dtype=kind)
    profile = {"width": 600, "height": 500, "count": 1, "dtype": kind, "crs": crs}
    with rasterio.open(tmp_path / "photo.tif", "w", transform=transform, **profile) as file:
        file.write(band, 1)
    assert dark_middle(read_backdrop(tmp_path / "photo.tif", PLACED)) == pytest.approx(
        (21, 2.5), abs=0.03
    )
    elsewhere = rectangle(30, 10, 1).placed(-93.3, 44.9, "EPSG:4326", 62)
    with pytest.raises(InputError, match="does not lie on or near the deck"):
        read_backdrop(tmp_path / "photo.tif", elsewhere)
    with pytest.raises(InputError, match="the deck is not on the map"):
        read_backdrop(tmp_path / "photo.tif", rectangle(30, 10, 1))


def test_a_world_file_places_a_scan_on_the_outlines_drawing(tmp_path):
    plan = from_drawing(shapely.box(500, 200, 600, 230), 0.3048, 1, None)
    scan = np.ones((50, 120, 3))
    scan[30:34, 50:54] = 0
    imsave(tmp_path / "scan.png", scan)
    with pytest.raises(InputError, match=r"Put its world file, scan\.pgw"):
        read_backdrop(tmp_path / "scan.png", plan)
    (tmp_path / "scan.pgw").write_bytes(b"\xef\xbb\xbf1,0\r\n0\r\n0\r\n-1,0\r\n490,5\r\n239,5\r\n")
    assert dark_middle(read_backdrop(tmp_path / "scan.png", plan)) == pytest.approx(
        (42 * 0.3048, 8 * 0.3048), abs=0.08
    )


@pytest.mark.parametrize(
    ("report", "message"),
    [
        ({"backdrop": "plan.pdf"}, "cannot be a backdrop. Give a DXF"),
        ({"backdrop": {"layer": "JOINT"}}, "Did you mean 'JOINTS'"),
        ({"backdrop": {"unit": "m"}}, "none of its lines lies on or near the deck"),
        ({"start_station": 1250}, 'is not a station. Write it as "12\\+50"'),
        ({"stations": "falling"}, "needs a start_station"),
        ({"units": "feet"}, "report.units = 'feet'.*'si' or 'us'"),
        ({"unit": "us"}, "Did you mean 'units'"),
    ],
)
def test_a_fault_is_named_with_its_fix(drawing, report, message):
    if isinstance(report.get("backdrop"), dict):
        report = {"backdrop": {"file": str(drawing), **report["backdrop"]}}
    with pytest.raises(InputError, match=message):
        loaded(drawing, **report)
