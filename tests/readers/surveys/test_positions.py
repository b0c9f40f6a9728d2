import numpy as np
import pytest

from deckfield import InputError

FOOT = 0.3048


def said(survey):
    return " ".join(survey.account.warnings)


@pytest.mark.parametrize(
    ("stations", "keys", "along", "stationing"),
    [
        (("0+02", "0+06.5"), {}, [2 * FOOT, 6.5 * FOOT], (0, "ft", 2, 1)),
        (
            ("Sta. 12+50", "12+75"),
            {"start_station": "12+45"},
            [5 * FOOT, 30 * FOOT],
            (1245, "ft", 2, 1),
        ),
        (
            ("12+50", "12+75"),
            {"origin": ["-1245 ft", 0]},
            [5 * FOOT, 30 * FOOT],
            (1245, "ft", 2, 1),
        ),
        (("41+999.500", "42+004"), {"start_station": "41+995"}, [4.5, 9], (41995, "m", 3, 1)),
        (("3+98", "4+01"), {"start_station": 395, "unit": "m"}, [3, 6], (395, "m", 2, 1)),
        (
            ("1+250", "1+246"),
            {"start_station": "1+251", "reverse": "along"},
            [1, 5],
            (1251, "m", 3, -1),
        ),
        (("1250", "1275"), {"start_station": "12+45"}, [5 * FOOT, 30 * FOOT], (1245, "ft", 2, 1)),
    ],
)
def test_stations_count_from_that_of_the_decks_start(read, stations, keys, along, stationing):
    survey = read("Station,Offset,Cover\n{},2,50\n{},6,60".format(*stations), **keys)
    assert survey.points[:, 0] == pytest.approx(along)
    assert survey.stationing == stationing


def test_stations_past_the_deck_are_told_the_start_that_would_fit(read):
    text = "Station,Offset (ft),Cover\n12+50,2,50\n12+60,6,55\n12+80,9,60"
    with pytest.raises(InputError, match=r'start_station = "12\+45.3"'):
        read(text)
    assert read(text, start_station="12+45.3").off_deck == 0


@pytest.mark.parametrize(
    ("header", "offsets", "keys", "across"),
    [
        ("Offset (m)", ("-4", "0", "3"), {}, [1, 5, 8]),
        ("Offset (m)", ("-4", "0", "3"), {"reverse": "across"}, [9, 5, 2]),
        ("Offset (m)", ("4 RT", "CL", "L3"), {}, [1, 5, 8]),
        ("Offset (m)", ("4R", "0", "3.0 Lt."), {"reverse": "along"}, [9, 5, 2]),
        ("Offset (m),Side", ("4,R", "0,", "3,L"), {}, [1, 5, 8]),
        ("Offset from CL (m)", ("1", "2", "3"), {}, [6, 7, 8]),
        ("Offset (m from CL)", ("1", "2", "3"), {}, [6, 7, 8]),
    ],
)
def test_offsets_are_from_the_centreline(read, header, offsets, keys, across):
    rows = "".join(f"\n2,{offset},50" for offset in offsets)
    survey = read(f"Station (m),{header},Cover{rows}", **keys)
    assert survey.points[:, 1] == pytest.approx(across)
    assert "from the middle of the deck" in said(survey)


def test_an_offset_with_no_side_among_others_is_refused(read):
    with pytest.raises(InputError, match=r"line 3.*neither left nor right"):
        read("station,offset,cover\n1,2 L,50\n1,3,50")


def test_a_good_share_off_the_deck_is_given_its_cause(read):
    survey = read("along,across,cover\n1,1,50\n5,2,50\n9,5,50\n2,11.5,50\n4,11,50")
    assert survey.off_deck == 2
    assert "swap_axes = true" in said(survey)


def test_the_fix_for_negative_offsets_works(read):
    text = "along,across,cover\n1,-2,50\n6,-9,50"
    with pytest.raises(InputError, match=r'reverse = "across" with origin = \[0, 0\]'):
        read(text)
    assert read(text, reverse="across", origin=[0, 0]).points[:, 1].tolist() == [2, 9]


def test_two_dates_in_one_file_are_noticed_and_one_can_be_chosen(read):
    text = "x,y,cover,Visit\n1,1,50,A\n2,1,52,A\n1,1,60,B\n2,1,62,B"
    assert 'where = { Visit = "A" }' in said(read(text))
    assert read(text, where={"Visit": "B"}).values.tolist() == [60, 62]


ESRI = "ncols 2\nnrows 3\n{}\ncellsize 2\nNODATA_value -1\n70 70\n50 -1\n50 50\n"
CORNER = "xllcorner 0\nyllcorner 0"


@pytest.mark.parametrize(
    ("content", "keys", "across"),
    [
        (ESRI.format(CORNER), {"spacing": "2 ft"}, 5 * FOOT),
        (ESRI.format(CORNER), {"spacing": 2, "reverse": "across"}, 9),
        (ESRI.format(CORNER), {"unit": "ft"}, 5 * FOOT),
        (ESRI.format("XLLCENTER 3\nYLLCENTER 2"), {}, 6),
        ("DSAA\n2 3\n1 3\n1 5\n50 70\n50 50\n50 1.70141e38\n70 70", {}, 5),
        ("ft,2,6\n10,70,70\n6,50,\n2,50,50", {"spacing": "4 ft"}, 10 * FOOT),
        ("ft,2,6\n20,70,70\n16,50,\n12,50,50", {"spacing": "4 ft"}, 20 * FOOT),
        (",2,6\n10,70,70\n6,50,\n2,50,50", {"spacing": "4 ft"}, 10 * FOOT),
        (",2,6\n9,70,70\n3,50,NR\n2,50,50", {"unit": "m"}, 9),
        ("Cover (cm),2,6\n9,7,7\n3,5,\n2,5,5", {}, 9),
        (",0+02,0+06\n4 L,70,70\nCL,50,\n4 R,50,50", {}, 5 + 4 * FOOT),
        ("Station,2,6,10\n0+02,50,,70\n0+06,50,50,70", {}, 10 * FOOT),
    ],
)
def test_grids_come_the_right_way_up(read, content, keys, across):
    survey = read(content, file="grid.txt", **keys)
    assert np.sort(survey.values) == pytest.approx([50, 50, 50, 70, 70])
    assert survey.points[survey.values > 60, 1] == pytest.approx([across, across])


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (ESRI.format(CORNER)[:-4], {}, "5 values, but its header says that there are 2 × 3"),
        (ESRI.format(CORNER).replace("size 2", "size 8"), {}, 'unit = "ft"'),
        ("ft,2,6\n6,50,50\n2,50,50", {"spacing": 1}, "labels are 1.2 m apart along"),
    ],
)
def test_a_grid_that_does_not_add_up_is_refused(read, content, keys, message):
    with pytest.raises(InputError, match=message):
        read(content, file="grid.asc", **keys)
