import geopandas
import numpy as np
import pytest
import rasterio
import shapely

import deckfield
from deckfield import InputError


def table(header, values):
    rows = (f"{0.25 + i % 20 / 2},{0.25 + i // 20 / 2},{value}" for i, value in enumerate(values))
    return "\n".join([f"along,across,{header}", *rows])


def kinds(messages):
    return [message.kind.rpartition(".")[2] for message in messages]


@pytest.mark.parametrize(
    ("kind", "advice"), [("gpr", "attenuation"), ("impact_echo", "peak"), ("infrared", "night")]
)
def test_which_way_is_worse_is_never_guessed(read, kind, advice):
    with pytest.raises(InputError, match=f"worse is missing.*{advice}"):
        read(table("value", range(20)), kind)
    assert read(None, kind, worse="high").worse == "high"


def test_low_resistivity_is_worse_unless_the_file_says_otherwise(read):
    survey = read(table("Resistivity (kOhm-cm)", range(1, 21)), "resistivity")
    assert (survey.worse, survey.unit, survey.updates) == ("low", "kOhm-cm", True)
    assert read(None, "resistivity", worse="high").worse == "high"


def test_a_survey_of_kind_other_is_still_only_drawn(read):
    survey = read(table("Resistivity (kOhm-cm)", range(1, 21)), "other")
    assert (survey.updates, survey.worse, survey.values.size) == (False, None, 20)


@pytest.mark.parametrize(
    ("top", "keys"),
    [("99", {}), (">99", {}), ("≥ 99", {}), ("99+", {}), ("OL", {"ceiling": 99})],
)
def test_readings_at_a_ceiling_are_kept_and_counted(read, top, keys):
    survey = read(table("value", [*range(20, 40), *[top] * 60]), "resistivity", **keys)
    assert survey.values.tolist() == [*range(20, 40), *[99] * 60]
    [note] = survey.notes
    assert (note.values["percent"], note.values["limit"]) == (75, 99)


def test_a_stated_ceiling_is_no_mark_for_a_gap_and_caps_the_readings(read):
    survey = read(table("value", [*range(20, 40), 999, 999, 1200]), "resistivity", ceiling=999)
    assert survey.values[20:].tolist() == [999, 999, 999]


@pytest.mark.parametrize(
    ("content", "keys", "fault"),
    [
        (table("value", [5, "OL"]), {}, "ceiling = 99"),
        (table("value", [5, 6]), {"threshold": 10}, "Every reading is at or beyond"),
        (table("value", [5, 6]), {"error": 0.2}, "has no threshold"),
        (table("value", [5, 6]), {"trust": 1.5}, "trust"),
        (table("Rebar depth (in)", [2, 3]), {}, 'kind = "cover"'),
    ],
)
def test_what_cannot_be_meant_is_refused(read, content, keys, fault):
    with pytest.raises(InputError, match=fault):
        read(content, "gpr", worse="low", **keys)


def test_radar_gives_a_scan_and_a_cover_survey(read):
    content = table("Amplitude (dB),Depth to rebar (in)", ["-12,2", "-15,2.5"])
    scan = read(content, "gpr", worse="low")
    assert scan.values.tolist() == [-12, -15]
    assert "depth_is_cover" in kinds(scan.account.remarks)
    assert read(None, "cover").values == pytest.approx([50.8, 63.5])


def test_a_threshold_counts_pixels_before_they_are_averaged(read, tmp_path):
    pixels = np.zeros((100, 120), np.float32)
    pixels[::5] = 3
    layout = {"height": 100, "width": 120, "count": 1, "dtype": "float32"}
    transform = rasterio.Affine(0.1, 0, 0, 0, -0.1, 10)
    with rasterio.open(tmp_path / "ir.tif", "w", "GTiff", transform=transform, **layout) as raster:
        raster.write(pixels, 1)
    survey = read(None, "infrared", "ir.tif", worse="high", threshold=2, unit="m")
    assert survey.values == pytest.approx(np.full(480, 0.6))
    assert survey.threshold.share == pytest.approx(0.2)


def test_long_scan_lines_are_averaged_by_cell(read):
    rows = [f"{i / 1000},{line},{i // 500}" for line in (1.2, 3.2) for i in range(12_000)]
    survey = read("\n".join(["along,across,value", *rows]), "gpr", worse="low")
    assert survey.values.tolist() == 2 * list(range(24))
    assert kinds(survey.notes) == ["readings_averaged"]


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_pieces_of_a_scan_line_are_read_at_their_middles(read, tmp_path):
    pieces = [shapely.LineString([(x, 2), (x + 1, 2)]) for x in range(3)]
    geopandas.GeoDataFrame({"amplitude": [1, 2, 3]}, geometry=pieces).to_file(tmp_path / "a.gpkg")
    survey = read(None, "gpr", "a.gpkg", worse="low", unit="m")
    assert survey.points.tolist() == [[0.5, 2], [1.5, 2], [2.5, 2]]


@pytest.mark.parametrize(
    ("header", "contents", "asks"),
    [
        ("Attenuation (dB)", "GPR", True),
        ("Peak frequency (kHz)", "impact echo", True),
        ("Temperature (F)", "infrared", True),
        ("Resistivity (kOhm-cm)", "resistivity", False),
    ],
)
def test_check_names_the_method_and_what_it_needs(tmp_path, header, contents, asks):
    path = tmp_path / "scan.csv"
    path.write_text(table(header, range(1, 21)))
    [account] = deckfield.check(path)
    assert account.form == f"a table of {contents} readings"
    assert ("needs_worse" in kinds(account.warnings)) == asks
