"""Nothing that a release had may go, and no catalogue entry may get worse."""

import json

import pytest

from tests import released
from tests.support import DATA

RECORDS = {path.stem: json.loads(path.read_text()) for path in sorted(DATA.glob("released/*.json"))}
each_release = pytest.mark.parametrize("record", RECORDS.values(), ids=RECORDS)
# With None, randomise decides whether to relabel; a seed's lists are pinned below for each choice.
NEW_DEFAULTS = {("randomise", "relabel", "True"): "None"}


@each_release
def test_every_call_still_binds(record):
    now = released.signatures()
    for name, parameters in record["signatures"].items():
        current = {each[0]: (place, *each[1:]) for place, each in enumerate(now[name])}
        for place, (parameter, kind, default) in enumerate(parameters):
            if kind == "VAR_KEYWORD":  # The keywords that it took are checked by name, below.
                continue
            new_place, new_kind, new_default = current.pop(parameter)
            assert new_kind == kind, (name, parameter)
            assert new_place == place or kind != "POSITIONAL_OR_KEYWORD", (name, parameter)
            assert default in (None, new_default) or NEW_DEFAULTS[name, parameter, default] == new_default
        assert all(default or kind == "VAR_KEYWORD" for _, kind, default in current.values()), name


def test_every_keyword_that_a_signature_left_unnamed_is_still_taken():
    now = released.signatures()
    for name, keywords in json.loads((DATA / "released-keywords.json").read_text()).items():
        assert set(keywords) - {each[0] for each in now[name]} == set(), name


@each_release
def test_every_flag_is_still_there(record):
    now = released.flags()
    assert {name: set(flags) - set(now[name]) for name, flags in record["flags"].items()} == {
        name: set() for name in record["flags"]
    }


def test_every_json_key_is_still_there(tmp_path):
    for call in dict.fromkeys(call for record in RECORDS.values() for call in record["keys"]):
        promised = {key for record in RECORDS.values() for key in record["keys"].get(call, ())}
        assert promised - released.keys(released.printed(call, tmp_path)) == set(), call


@each_release
def test_no_catalogue_entry_is_gone_or_worse(record):
    for shelf, entries in record["catalogues"].items():
        now = released.efficiencies(shelf)
        assert [name for name, value in entries.items() if now.get(name, -1) < value - 1e-9] == []


@each_release
def test_a_seed_keeps_its_list(record):
    assert [released.allocation(case) for case in record["lists"]] == [
        case["list"] for case in record["lists"]
    ]
