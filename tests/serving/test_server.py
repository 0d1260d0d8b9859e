"""Whom the server answers, and what a request cannot make it do."""

import http.client
import io
import json
import random
from urllib.parse import urlsplit
from urllib.request import urlopen
from zipfile import ZipFile

import pytest

import groupdesign as gd
from groupdesign.catalogue.entries import design_of
from groupdesign.catalogue.store import shipped_catalogues
from groupdesign.serving.forms import PLAN
from tests.support import run, told


def send(address, path="", body=None, **headers):
    parts = urlsplit(address)
    link = http.client.HTTPConnection(parts.netloc, timeout=240)
    if isinstance(body, dict | list):
        body, headers = json.dumps(body), {"Content-Type": "application/json"} | headers
    link.request(
        "GET" if body is None else "POST", path if path.startswith("/") else parts.path + path, body, headers
    )
    reply = link.getresponse()
    return reply.status, reply.read().decode(), reply.headers


def answer(address, kind, **body):
    state = json.loads(send(address, f"ask/{kind}", body)[1])
    name = state.get("id")
    while not (state.get("done") or "error" in state):
        state = json.loads(send(address, f"jobs/{name}")[1])
    return state | {"id": name}


def test_only_its_own_address_is_answered(address):
    status, _, headers = send(address)
    assert status == 200 and address.startswith("http://127.0.0.1:")
    assert (
        "default-src 'none'" in headers["Content-Security-Policy"] and headers["Cache-Control"] == "no-store"
    )
    for path in ("/", "/catalogue", urlsplit(address).path[:-2] + "/", "/%C3%A9/"):
        assert send(address, path)[0] == 403
    for headers in ({"Host": "example.invalid"}, {"Origin": "http://example.invalid"}, {"Origin": "null"}):
        assert send(address, **headers)[0] == send(address, "ask/plan", {}, **headers)[0] == 403


def test_no_path_in_a_request_or_a_plan_is_opened(address, tmp_path):
    (kept := tmp_path / "kept.csv").write_text("SECRET OTHER\nOTHER SECRET\n")
    paths = dict.fromkeys(("keep", "key", "catalogue", "plan", "save_plan"), str(kept))
    state = answer(address, "plan", texts={"treatments": "2", "periods": "2", "model": "none"} | paths)
    assert "2 treatments" in state["html"] and "SECRET" not in state["html"]
    opened = json.loads(send(address, "plans/open", f"keep = '{kept}'\n[randomise]\ncodes = '{kept}'")[1])
    assert "keep and codes" in opened["warnings"][0] and str(kept) not in str(opened)
    assert kept.read_text().startswith("SECRET")


@pytest.mark.parametrize(
    "texts, field, words",
    [
        ({"treatments": "3", "subjects": "10001"}, "subjects", "10,000"),
        ({"treatments": "3", "power": "0,8"}, "power", "as in 0.5"),
        ({"treatments": "3", "periods": "3", "sd": "1"}, "difference", "“Difference to detect”"),
        ({"labels": "A,B", "periods": "2", "control": "C"}, "control", "A or B"),
        ({"treatments": 3}, None, "must be text"),
    ],
)
def test_an_error_names_its_field(address, texts, field, words):
    state = answer(address, "plan", texts=texts)
    assert state["field"] == field and words in state["error"]


def test_requests_that_make_no_sense_are_refused_in_words(address):
    assert "no longer held" in answer(address, "list", of=["x"])["error"]
    assert "JSON object" in send(address, "ask/plan", [1])[1]
    assert "not valid TOML" in send(address, "plans/open", "labels = [")[1]
    taken = run("serve", "--no-browser", "--port", urlsplit(address).port)
    assert taken.returncode == 2 and "cannot listen on --port" in taken.stderr


@pytest.mark.parametrize(
    "keywords",
    [
        {"labels": ["1,5 mg", 'a"b', "c"], "order": ["1,5 mg", "c"], "everyone_gets": ["c", "c"]},
        {"treatments": 3, "order": [["1", "2"], ["1", "3"]], "forbid": [["1", "1"]]},
        {"treatments": 3, "contrasts": ["2 - 1", "3 - 1"], "dropout": [0, 0.25], "period_effects": False},
        {
            "treatments": 3,
            "contrasts": [[1, 1, -2], [0.5, -0.5, 0]],
            "forbid": ["1>2"],
            "use_catalogue": False,
        },
        {
            "factors": {"dose (mg)": ["0", "1,5"], "b": ["x", "y"]},
            "main_effects": True,
            "uniform": ["periods"],
        },
    ],
)
def test_a_form_holds_a_plan_without_changing_it(keywords):
    keywords = keywords | {"periods": 3, "subjects": 6, "model": "none", "effort": 0.02}
    one, other = (told(gd.generate, **each)[0] for each in (keywords, PLAN.keywords(PLAN.texts(keywords))))
    assert one.to_list() == other.to_list()


def test_the_plan_for_a_catalogue_entry_shows_that_entry(address):
    for place, catalogue in enumerate(shipped_catalogues()):
        for entry in random.Random(place).sample(catalogue.select(range(2, 8)), 40):
            handed = json.loads(send(address, f"entries/{place}/{entry['id']}")[1])
            made = answer(address, "plan", of=handed["own"]["id"], texts=handed["texts"]["plan"])
            with urlopen(f"{address}jobs/{made['id']}/trial.zip") as reply:
                table = ZipFile(io.BytesIO(reply.read())).read("design.csv")
            assert gd.read_design(io.BytesIO(table)) == design_of(catalogue, entry), entry["id"]


def test_shares_may_be_percentages_and_a_lone_number_counts_the_treatments():
    texts = {"labels": " 4 ", "power": "80 %", "dropout": "0,12.5%"}
    assert PLAN.keywords(texts) == {"treatments": 4, "power": 0.8, "dropout": [0, 0.125]}
    assert PLAN.words(texts) == ["--treatments", "4", "--power", "0.8", "--dropout", "0,0.125"]


def test_each_field_beside_an_own_design_is_used_or_refused(address):
    own = json.loads(send(address, "entries/2/t4-k4-n4")[1])["own"]["id"]
    assert answer(address, "plan", of=own, texts={"periods": "4"})["field"] == "periods"
    proved = answer(address, "plan", of=own, texts={"model": "additive", "prove": "--prove"})
    assert "There is a better design" in proved["html"]
    assert "4 and 8" in answer(address, "plan", of=own, texts={"subjects": "6"})["error"]


def test_a_design_that_one_tab_replaces_is_still_there_for_its_duplicate(address):
    first = json.loads(send(address, "files", "A B\nB A\n")[1])["id"]
    send(address, f"files/{first}")  # The duplicate loads.
    for _ in range(12):
        send(address, f"files?replaces={first}", "X Y\nY X\n")
    assert "2 treatments" in answer(address, "verify", of=first)["html"]


def test_with_the_periods_left_open_the_standard_design_is_still_first(address):
    texts = {"labels": "4", "model": "none", "power": "80%", "sd": "1", "difference": "1"}
    assert "Williams design" in answer(address, "plan", texts=texts)["html"]
    unfit = answer(address, "plan", texts={"labels": "3", "model": "full"})["html"]
    assert "standard design" not in unfit
