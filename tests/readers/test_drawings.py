import math
import re

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.acis import api as acis
from ezdxf.render import MeshBuilder
from ezdxf.xclip import XClip
from hypothesis import given
from hypothesis import strategies as st

from deckfield.core.account import Account
from deckfield.core.errors import InputError
from deckfield.formats.drawings.linework import Stroke, outline
from deckfield.readers.drawings import account_of_drawing, read_outline, read_points, read_shapes
from deckfield.readers.outlines import read_areas, read_linework, read_plan

DECK = [(0, 0), (40, 0), (40, 10), (0, 10)]


def box(x, y, length, width):
    return [(x, y), (x + length, y), (x + length, y + width), (x, y + width)]


def area_on(path, layers="0", account=None):
    return shapely.union_all(read_shapes(path, layers, account)).area


@pytest.fixture
def account():
    return Account("plan.dxf")


@pytest.fixture
def space():
    return ezdxf.new(units=6).modelspace()


@pytest.fixture
def save(space, tmp_path):
    def saved(name="plan.dxf", **options):
        space.doc.saveas(tmp_path / name, **options)
        return tmp_path / name

    return saved


@pytest.mark.parametrize("points", [DECK, [*DECK, (0, 0)], [*DECK, (0, 0.05)], [*DECK, (0, -0.05)]])
def test_a_polyline_need_not_be_flagged_closed(space, save, points):
    space.add_lwpolyline(points)
    assert read_outline(save()).area == pytest.approx(400)


def test_bulges_splines_and_holes_have_their_areas(space, save):
    space.add_lwpolyline([(0, 0, 0), (40, 0, 1), (40, 10, 0), (0, 10, 0)], "xyb")
    space.add_open_spline([(0, 10), (-6, 5), (0, 0)], degree=2)
    space.add_circle((20, 5), 2)
    expected = 400 + math.pi * 25 / 2 + 2 / 3 * 10 * 3 - math.pi * 4
    assert read_outline(save()).area == pytest.approx(expected, rel=2e-4)


def test_strays_and_inner_lines_leave_the_outline_alone(space, save):
    space.add_lwpolyline(DECK, close=True)
    space.add_line((20, -3), (20, 13))
    space.add_lwpolyline([(2, 4), (10, 6), (18, 4)])
    space.add_line((1e6, 0), (1e6, 5))
    space.add_lwpolyline(box(900, 900, 8, 8), close=True)
    deck = read_outline(save())
    assert (deck.area, deck.bounds) == (pytest.approx(400), (0, 0, 40, 10))


def test_twin_decks_are_both_kept(space, save):
    space.add_lwpolyline(DECK, close=True)
    space.add_lwpolyline(box(0, 12, 40, 8), close=True)
    assert read_outline(save()).area == pytest.approx(720)


@pytest.mark.parametrize(
    ("other", "message"), [(box(900, 0, 40, 10), "similar size"), (box(1, 1, 38, 8), "openings")]
)
def test_a_second_candidate_is_refused(space, save, other, message):
    space.add_lwpolyline(DECK, close=True)
    space.add_lwpolyline(other, close=True)
    with pytest.raises(InputError, match=message):
        read_outline(save())


@pytest.mark.parametrize("normal", [(0, 0, -1), (0, 0, 1)])
def test_a_mirrored_arc_is_found_with_or_without_its_normal(space, save, normal):
    space.add_arc((-100, 0), 10, 0, 180, dxfattribs={"extrusion": normal})
    space.add_line((90, 0), (110, 0))
    assert read_outline(save()).area == pytest.approx(50 * math.pi, rel=1e-3)


def test_blocks_are_placed_and_take_the_layer_of_their_insert(space, save):
    space.doc.blocks.new("span").add_lwpolyline(DECK, close=True)
    placing = {"layer": "Deck", "xscale": 2, "yscale": 2, "rotation": 90}
    space.add_blockref("span", (100, 0), dxfattribs=placing)
    assert read_outline(save(), "deck").bounds == pytest.approx((80, 0, 100, 80))


def test_a_block_that_holds_itself_is_refused(space, save):
    space.doc.blocks.new("loop").add_blockref("loop", (1, 0))
    space.add_blockref("loop", (0, 0))
    with pytest.raises(InputError, match="the limit"):
        read_outline(save())


@given(st.permutations(range(4)), st.integers(0, 2**16), st.sampled_from([0.0, 3e6]))
def test_loose_lines_close_in_any_order_over_small_gaps(order, seed, offset):
    random = np.random.default_rng(seed)
    sides = [np.array([DECK[i], DECK[(i + 1) % 4]]) + offset for i in order]
    strokes = [
        Stroke(random.permutation(side) + random.uniform(-0.02, 0.02, (2, 2)), "line")
        for side in sides
    ]
    assert outline(strokes).area.area == pytest.approx(400, rel=0.01)


def test_areas_are_the_union_of_rings_and_hatches(space, save):
    space.add_lwpolyline(box(0, 0, 4, 4), dxfattribs={"layer": "shallow"})
    space.add_lwpolyline([(10, 0), (14, 4), (14, 0), (10, 4)], dxfattribs={"layer": "shallow"})
    space.add_lwpolyline(box(1, 1, 4, 1), close=True, dxfattribs={"layer": "deep"})
    hatch = space.add_hatch(dxfattribs={"layer": "deep"})
    hatch.paths.add_polyline_path(box(20, 0, 3, 3))
    hatch.paths.add_polyline_path(box(21, 1, 1, 1))
    assert area_on(save(), ["shallow", "deep"]) == pytest.approx(16 + 8 + 1 + 8)


def test_points_are_points_circles_and_inserts(space, save):
    space.doc.blocks.new("mark").add_circle((0, 0), 1)
    space.add_point((1, 2))
    space.add_circle((3, 4), 1)
    space.add_blockref("mark", (5, 6))
    assert read_points(save(), "0").tolist() == [[1, 2], [3, 4], [5, 6]]


def test_a_layer_is_asked_for_and_suggested(space, save):
    space.add_lwpolyline(DECK, close=True, dxfattribs={"layer": "Deck"})
    space.add_circle((0, 0), 1, dxfattribs={"layer": "Arrow"})
    with pytest.raises(InputError, match="largest first: 'Deck', 'Arrow'"):
        read_outline(save())
    with pytest.raises(InputError, match="Did you mean 'Deck'"):
        read_outline(save(), "Dek")


def test_other_savings_are_read_and_broken_ones_refused(space, save, tmp_path):
    space.add_lwpolyline(DECK, close=True)
    assert read_outline(save("binary.dxf", fmt="bin")).area == 400
    text = save().read_text()
    (tmp_path / "wide.dxf").write_text(text, encoding="utf-16")
    assert read_outline(tmp_path / "wide.dxf").area == 400
    (tmp_path / "padded.dxf").write_text(text.replace("\n", "  \n"))
    assert read_outline(tmp_path / "padded.dxf").area == 400
    for content, message in [(text[:-3000], "damaged"), ("AC1032", "DWG"), ("a,b", "not a DXF")]:
        (tmp_path / "bad.dxf").write_text(content)
        with pytest.raises(InputError, match=message):
            read_outline(tmp_path / "bad.dxf")


def test_the_header_unit_is_reported_but_not_believed(space, save):
    space.add_lwpolyline(DECK, close=True)
    with pytest.raises(InputError, match=r"claims m.*40 × 10 m.*12\.2 × 3\.048 m"):
        read_plan(save(), cell=0.5)
    assert read_plan(save(), cell=0.5, unit="ft").area == pytest.approx(400 * 0.3048**2)
    with pytest.raises(InputError, match="Check unit"):
        read_plan(save(), cell=0.5, unit="mm")


@pytest.mark.parametrize("frame", [{"unit": "m"}, {"crs": "EPSG:32618"}])
def test_areas_follow_the_outline_into_the_deck_frame(space, save, frame):
    x, y = 500_000, 4_300_000
    space.add_lwpolyline(box(x, y, 40, 10), close=True, dxfattribs={"layer": "Deck"})
    space.add_lwpolyline(box(x + 5, y + 8, 2, 5), close=True, dxfattribs={"layer": "Patch"})
    plan = read_plan(save(), cell=0.5, layer="Deck", **frame)
    patch = read_areas(save(), plan, layer="Patch", crs=frame.get("crs"))
    assert patch.bounds == pytest.approx((5, 8, 7, 10), abs=0.01)


@pytest.mark.parametrize(
    "cracks",
    [
        [[(2, 1), (22, 1.5), (22.5, 9)]],
        [[(2, 1), (5, 4), (8, 2), (11, 6), (14, 3)]],
        [[(2, 1), (4, 5), (9, 7), (14, 6), (17, 2)]],
        [[(0, 3), (9, 3)], [(0, 6), (9, 6)], [(3, 0), (3, 9)], [(6, 0), (6, 9)]],
    ],
)
def test_traced_cracks_are_counted_but_are_no_area(space, save, account, cracks):
    space.add_lwpolyline(box(30, 2, 4, 2), close=True)
    for crack in cracks:
        space.add_lwpolyline(crack)
    assert area_on(save(), account=account) == pytest.approx(8)
    assert re.match(
        f"{len(cracks)} open lines? on layer '0' (is|are) left out", account.warnings[0]
    )


def test_a_patch_may_be_open_against_the_decks_edge_or_lack_a_side(space, save, account):
    space.add_lwpolyline(DECK, close=True, dxfattribs={"layer": "Deck"})
    space.add_lwpolyline([(2, 0), (6, 2), (10, 0)])
    space.add_lwpolyline([(20, 4), (20, 5), (30, 5), (30, 4)])
    assert area_on(save(), account=account) == pytest.approx(8 + 10)
    assert "2 open polylines on layer '0' are closed by a straight side" in account.warnings[0]


@pytest.mark.parametrize(("style", "area"), [(0, 80), (1, 64), (2, 100)])
@pytest.mark.parametrize("traced", [False, True])
def test_a_hatch_fills_what_its_style_says(space, save, style, area, traced):
    hatch = space.add_hatch()
    hatch.dxf.hatch_style = style
    for ring in (box(0, 0, 10, 10), box(2, 2, 6, 6), box(3, 3, 4, 4)):
        hatch.paths.add_polyline_path(ring)
        if traced:
            space.add_lwpolyline(ring, close=True)
    hatch.paths.add_polyline_path(box(0.5, 0.5, 2, 1), flags=24)  # round a label
    assert area_on(save()) == pytest.approx(area)


def test_what_cad_hides_is_left_out_and_counted(space, save, account):
    space.doc.layers.add("Old").freeze()
    space.doc.blocks.new("old").add_lwpolyline(box(0, 0, 3, 3), dxfattribs={"layer": "D"})
    space.add_blockref("old", (5, 5), dxfattribs={"layer": "Old"})
    space.add_lwpolyline(box(9, 0, 5, 5), dxfattribs={"layer": "D", "invisible": 1})
    space.add_lwpolyline(box(0, 0, 1, 1), close=True, dxfattribs={"layer": "D"})
    space.add_text("1 SF", dxfattribs={"layer": "D"})
    assert area_on(save(), "D", account) == pytest.approx(1)
    assert [left.number for left in account.left_out] == [1, 1, 1]
    assert ["frozen" in account.warnings[0], "invisible" in account.warnings[1]] == [True, True]
    assert len(account.warnings) == 2


def test_a_layer_that_is_off_is_read_only_by_name(space, save, account):
    space.doc.layers.add("Old").off()
    space.add_lwpolyline(box(0, 0, 50, 12), close=True, dxfattribs={"layer": "Old"})
    space.add_lwpolyline(DECK, close=True)
    assert read_outline(save()).area == 400
    assert read_outline(save(), "Old", account).area == 600
    assert "off or frozen" in account.warnings[0]


def test_a_clipped_block_gives_only_what_shows(space, save):
    block = space.doc.blocks.new("patches", base_point=(1, 0))
    for ring in (box(0, 0, 1, 1), box(2, 0, 2, 1), box(5, 0, 3, 3)):
        block.add_lwpolyline(ring, close=True)
    insert = space.add_blockref("patches", (9, 9), dxfattribs={"xscale": 3, "rotation": 30})
    XClip(insert).set_block_clipping_path([(-1, -1), (3, 2)])
    assert area_on(save()) == pytest.approx(3 * 2)


def test_meshes_regions_and_wide_polylines_are_areas(space, save):
    space.add_polyface().append_face([(x, y, 0) for x, y in box(0, 0, 4, 4)])
    space.add_lwpolyline([(0, 10), (10, 10)], dxfattribs={"const_width": 1})
    space.add_lwpolyline(box(20, 0, 2, 2), close=True, dxfattribs={"const_width": 0.1})
    mesh = MeshBuilder()
    mesh.add_face([(x, y, 0) for x, y in box(30, 0, 8, 5)])
    acis.export_dxf(space.add_region(), [acis.body_from_mesh(mesh)])
    shapes = shapely.union_all(read_shapes(save(), "0"))
    assert (shapes.area, shapes.bounds[2]) == pytest.approx((16 + 10 + 4 + 40, 38))


def test_a_region_that_cannot_be_read_stops_the_run(tmp_path):
    space = ezdxf.new("R2010").modelspace()
    space.add_lwpolyline(box(0, 0, 1, 1), close=True)
    space.add_region().sat = ["not the modeller's text"]
    space.doc.saveas(tmp_path / "plan.dxf")
    with pytest.raises(InputError, match=r"1 REGION cannot be read.*Explode"):
        area_on(tmp_path / "plan.dxf")


def test_a_smoothed_polyline_follows_its_curve_and_not_its_frame(space, save):
    polyline = space.add_polyline2d([], close=True, dxfattribs={"flags": 4})
    polyline.append_vertices(box(0, 0, 4, 4), dxfattribs={"flags": 16})
    polyline.append_vertices([(2, 0), (4, 2), (2, 4), (0, 2)], dxfattribs={"flags": 8})
    assert area_on(save()) == pytest.approx(8)


@pytest.mark.parametrize(("layer", "inserted_on"), [("D", "X"), ("0", "D")])
def test_points_in_blocks_and_arrays_of_symbols_are_all_found(space, save, layer, inserted_on):
    group = space.doc.blocks.new("group")
    for place in ((1, 1), (2, 2)):
        group.add_point(place, dxfattribs={"layer": layer})
    space.add_blockref("group", (10, 0), dxfattribs={"layer": inserted_on})
    space.doc.blocks.new("mark").add_circle((0, 0), 0.1)
    space.add_blockref("mark", (0, 0), dxfattribs={"layer": "D"}).grid((2, 3), (2, 2))
    array = [[x, y] for x in (0, 2, 4) for y in (0, 2)]
    assert sorted(read_points(save(), "D").tolist()) == [*array, [11, 1], [12, 2]]


def test_a_sheets_border_is_not_the_deck(space, save, account):
    for ring in (DECK, box(-10, -15, 65, 45), box(-11, -16, 67, 47), box(35, -15, 20, 8)):
        space.add_lwpolyline(ring, close=True)
    assert read_outline(save(), account=account).bounds == (0, 0, 40, 10)
    assert "sheet's border" in account.warnings[0]


def test_a_hatched_deck_is_found_within_a_border(space, save):
    space.add_hatch().paths.add_polyline_path(DECK)
    space.add_lwpolyline(box(-10, -15, 65, 45), close=True)
    assert read_outline(save()).area == pytest.approx(400)


def test_a_dot_is_all_that_its_width_paints(space, save):
    space.add_lwpolyline([(-1, 0, 1), (1, 0, 1)], "xyb", close=True, dxfattribs={"const_width": 2})
    assert area_on(save()) == pytest.approx(4 * math.pi, rel=1e-3)


def test_a_doubtful_border_is_a_hole_with_a_warning_until_it_is_stated(space, save, account):
    for ring in (DECK, box(-40, -40, 100, 100)):
        space.add_lwpolyline(ring, close=True)
    assert read_outline(save(), account=account).area == 9600
    assert "is taken as a hole in the deck, with 4 %" in account.warnings[0]
    assert read_plan(save(), cell=1, unit="m", sheet_border=True).area == pytest.approx(400)


def test_a_border_on_the_layer_of_the_damage_is_no_damage(space, save, account):
    space.add_lwpolyline(DECK, close=True, dxfattribs={"layer": "Deck"})
    for ring in (box(-10, -15, 65, 45), box(1, 1, 2, 2), box(45, 0, 2, 2)):
        space.add_lwpolyline(ring, close=True)
    plan = read_plan(save(), cell=1, layer="Deck", unit="m")
    assert read_areas(save(), plan, layer="0", account=account).area == pytest.approx(4)
    assert "border" in account.warnings[0]
    assert "1 area lies off the deck, and is left out" in account.warnings[1]


def test_the_account_lists_each_layer_by_its_real_name(tmp_path):
    space = ezdxf.new("R2004").modelspace()
    space.add_lwpolyline(DECK, close=True, dxfattribs={"layer": "Płyta"})
    space.add_line((0, 0), (5, 5))
    space.doc.saveas(tmp_path / "plan.dxf")
    assert account_of_drawing(tmp_path / "plan.dxf").remarks[1:] == [
        "Layer '0': 1 LINE. It has 1 open line.",
        "Layer 'Płyta': 1 LWPOLYLINE. "
        "It has 1 area of 400.0 square units in all, within 40.0 × 10.0.",
    ]


def test_visible_linework_comes_in_the_deck_frame(space, save):
    space.doc.layers.add("Old").off()
    space.add_line((0, 0), (1, 1), dxfattribs={"layer": "Old"})
    space.add_lwpolyline(box(100, 50, 40, 10), close=True, dxfattribs={"layer": "Deck"})
    space.add_line((120, 48), (120, 62), dxfattribs={"layer": "Pier"})
    lines = read_linework(save(), read_plan(save(), cell=0.5, unit="ft"))
    assert list(lines) == ["Deck", "Pier"]
    assert lines["Pier"].bounds == pytest.approx(np.array([20, -2, 20, 12]) * 0.3048)


@pytest.mark.parametrize(
    ("name", "area", "repaired"),
    [
        ("forest_river_nb", 720.3, 0.298),
        ("park_river_median", 816.5, 0.290),
        ("park_river_sb", 1595, 0.26),
    ],
)
def test_agency_plans_give_their_printed_quantities(real_data, name, area, repaired):
    path = real_data / "plans" / f"{name}.dxf"
    plan = read_plan(path, cell=0.5, layer="Conc A Line", unit="ft")
    repairs = read_areas(path, plan, layer=["Aggr A Line", "Asph A Line"])
    assert plan.area == pytest.approx(area, rel=0.001)
    assert repairs.area / plan.area == pytest.approx(repaired, abs=0.002)
