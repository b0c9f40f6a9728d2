import pickle

import pandas as pd
import pytest

from deckfield.core.messages import Message, Quantity
from deckfield.core.unit_systems import Units
from deckfield.core.wording import Audience
from deckfield.network.records import change_flags, flag, flags_in, has_flag, skip

FAR = Message("core.verbatim", text=Quantity(1.609344, "km"), urgency="action")
NEAREST = Message("core.nearest_name", name="a; b")


@pytest.fixture
def records():
    return pd.DataFrame({"id": list("ABC"), "flags": "", "reason": ""})


def test_flags_are_text_in_tables_and_messages_for_a_reader(records):
    flag(records, [True, True, False], NEAREST)
    flag(records, [False, True, False], FAR)
    travelled = pickle.loads(pickle.dumps(pd.concat([records[1:], records[:1]]).sort_values("id")))
    cell = travelled["flags"][1]
    assert travelled["flags"].tolist() == [NEAREST, "Did you mean 'a; b'?; 1.6 km", ""]
    assert Audience(Units("us")).word(cell) == "Did you mean 'a; b'?; 1 mi"
    assert [each.kind for each in flags_in(cell)] == [NEAREST.kind, FAR.kind]
    assert has_flag(travelled, FAR.kind).tolist() == [False, True, False]


@pytest.mark.parametrize("messages", [[FAR, NEAREST], [FAR, FAR, NEAREST]])
def test_each_record_may_have_its_own_flag(records, messages):
    flag(records, [True, False, True], messages)
    assert [flags_in(cell) for cell in records["flags"]] == [[FAR], [], [NEAREST]]


def test_the_flags_of_an_earlier_release_are_parted_too():
    assert flags_in("shape assumed; no position") == ["shape assumed", "no position"]


def test_a_flag_is_changed_where_it_stands(records):
    for message in (FAR, NEAREST):
        flag(records, [True, True, False], message)
    change_flags(records, [True, False, True], lambda each: NEAREST)
    assert [flags_in(cell) for cell in records["flags"]] == [[NEAREST] * 2, [FAR, NEAREST], []]


def test_the_first_reason_for_skipping_stands(records):
    skip(records, [True, False, False], FAR)
    skip(records, [True, True, False], NEAREST)
    assert [reason.kind for reason in records["reason"][:2]] == [FAR.kind, NEAREST.kind]
    assert records["reason"][2] == ""
