import csv
import io
import json
import os
import re
import zipfile

import openpyxl
import pytest

import groupdesign as gd
from groupdesign.common.saving import Output, save
from tests.support import DATA, refused, run, told

SEED = 987654321012345
ROWS = [["brie", "edam", "edam"], ["edam", "brie", "edam"], ["edam", "edam", "brie"]]
either = pytest.mark.parametrize("unique", [False, True])


def table(path):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))


def coded(key, unique, rows=ROWS, seed=SEED, **more):
    return told(gd.randomise, rows, seed, codes=key, unique_codes=unique, **more)


@either
@pytest.mark.parametrize("ending", ["csv", "tsv", "json", "xlsx", "md", "tex", "html"])
def test_a_blinded_list_gives_away_neither_labels_nor_seed(tmp_path, ending, unique):
    design, _ = told(gd.read_design, io.StringIO("p1,p2,p3\nbrie,edam,edam\nedam,Brie,edam\nedam,edam,brie"))
    more = {"subjects": 30, "block_size": [3, 6], "control": "edam", "plan": {"labels": ["edam", "brie"]}}
    schedule, said = coded(tmp_path / "key.csv", unique, design, **more)
    gd.write_design(schedule, path := tmp_path / f"list.{ending}", long=ending in ("csv", "tex"))
    parts = (
        map(zipfile.ZipFile(path).read, zipfile.ZipFile(path).namelist())
        if ending == "xlsx"
        else [path.read_bytes()]
    )
    shown = f"{said} {schedule!r} {schedule._repr_html_()} {schedule.to_frame().to_csv()}"
    text = re.sub(rb"<style>.*?</style>", b"", b"".join(parts) + shown.encode(), flags=re.S)
    assert not re.search(rb"(?i)brie|edam|987654|relabelled" + (rb"|block" if unique else b""), text)
    if ending not in ("tex", "html"):
        assert gd.read_design(path, key=tmp_path / "key.csv") == told(gd.randomise, design, SEED, **more)[0]


@either
@pytest.mark.parametrize("ending", ["csv", "tsv", "json", "xlsx", "md"])
def test_a_key_reads_back_in_any_format(tmp_path, ending, unique):
    rows = [["NA", "007"], ["007", "=1+1"], ["=1+1", "NA"]]
    gd.write_design(coded(key := tmp_path / f"key.{ending}", unique, rows)[0], tmp_path / "list.csv")
    assert gd.read_design(tmp_path / "list.csv", key=key) == gd.randomise(rows, SEED)


@pytest.mark.parametrize(("subjects", "digits"), [(300, 3), (303, 4)])
def test_unique_codes_are_all_different_and_the_key_is_a_packing_list(tmp_path, subjects, digits):
    schedule, _ = coded(tmp_path / "key.csv", True, subjects=subjects, block_size=3)
    key = table(tmp_path / "key.csv")
    assert len({row["code"] for row in key if len(row["code"]) == digits}) == 3 * subjects
    assert key == sorted(key, key=lambda row: (row["treatment"], row["code"]))
    for row in key:
        i, j = int(row["subject"]) - 1, int(row["period"]) - 1
        assert schedule.codes[i, j] == int(row["code"])
        assert int(row["block"]) == i // 3 + 1
    gd.write_design(schedule, tmp_path / "list.csv")
    with refused("give its key with --key"):
        gd.read_design(tmp_path / "list.csv")


def test_a_drawn_seed_has_15_digits_is_stored_as_text_and_makes_the_list_again(tmp_path):
    lists = {
        ending: coded(tmp_path / f"key.{ending}", False, seed=None)[0] for ending in ("csv", "json", "xlsx")
    }
    stored = {
        "csv": table(tmp_path / "key.csv")[0]["seed"],
        "json": json.loads((tmp_path / "key.json").read_text())["randomisation"]["seed"],
        "xlsx": openpyxl.load_workbook(tmp_path / "key.xlsx").active["D2"].value,
    }
    for ending, seed in stored.items():
        assert re.fullmatch("'?[0-9]{15}", seed)
        assert coded(tmp_path / "again.csv", False, seed=seed)[0] == lists[ending]


@pytest.mark.parametrize(
    ("rows", "more", "sign"),
    [
        (ROWS, {}, "frequency"),
        (["ABC", "ACB", "CAB"], {}, "order"),
        (["AB", "BA"], {"block_size": 2}, "blocks"),
        (["AB", "BA"], {"seed": 7}, "short a seed"),
    ],
)
def test_what_gives_the_blind_away_is_warned_of(tmp_path, rows, more, sign):
    plain, unique = (
        coded(tmp_path / f"{each}.csv", each, rows, relabel=False, **more)[1] for each in (False, True)
    )
    assert sign in plain
    assert (sign in unique) == ("seed" in more)
    assert coded(tmp_path / "quiet.csv", False, ["AB", "BA"])[1] == ""


@pytest.mark.parametrize(("unique", "keyed"), [([], True), ([], False), (["--unique-codes"], True)])
def test_a_trial_that_grows_keeps_its_codes_and_its_earlier_key(tmp_path, unique, keyed):
    def done(call, *more, **keywords):
        return run(*call.split(), *more, cwd=tmp_path, check=True, **keywords)

    first = done("randomise - --codes key.csv -o list.csv", *unique, stdin="brie edam\nedam brie")
    assert not re.search("brie|edam", first.stdout + first.stderr)
    old_key = (tmp_path / "key.csv").read_bytes()
    done("generate -t 2 -n 6 --model none --keep list.csv -o grown.csv", *["--key", "key.csv"] * keyed)
    done("randomise grown.csv --codes key.csv -o longer.csv", *unique)
    before, after = (
        [(row["period_1"], row["period_2"]) for row in table(tmp_path / name)]
        for name in ("list.csv", "longer.csv")
    )
    assert after[:2] == before
    assert len(after) == 6
    assert {row["treatment"] for row in table(tmp_path / "key.csv")} == {"brie", "edam"}
    assert (tmp_path / "key.1.csv").read_bytes() == old_key
    assert json.loads(done("verify longer.csv --key key.csv --json").stdout)["labels"] == ["brie", "edam"]


@pytest.mark.parametrize("ending", ["csv", "json"])
def test_a_list_is_never_coded_twice(tmp_path, ending):
    gd.write_design(coded(tmp_path / "key.csv", False)[0], path := tmp_path / f"list.{ending}")
    gd.write_design(gd.generate(2, 3, 6, model="none", keep=path), grown := tmp_path / f"grown.{ending}")
    for each in (path, grown):
        with refused("already coded"):
            gd.randomise(gd.read_design(each), codes=tmp_path / "other.csv")
    assert not (tmp_path / "other.csv").exists()


def test_a_key_and_its_list_are_written_both_or_neither(tmp_path, monkeypatch):

    done = run(
        "randomise", "-", "--codes", "key.csv", "--redcap", "-o", "x.xlsx", stdin="AB|BA", cwd=tmp_path
    )
    assert done.returncode == 2
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "key").write_text("earlier")
    replace = os.replace
    monkeypatch.setattr(
        os, "replace", lambda a, b: replace(a, b.with_name("no") / "where" if b.name == "list" else b)
    )
    with refused("cannot write .*list"):
        save(*(Output(tmp_path / name, b"new") for name in ("key", "legend", "list")))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"key": "earlier"}


@pytest.mark.parametrize("kind", ["plain", "unique"])
def test_stored_keys_open(kind):
    """The plain ones were written by release 0.2.0. None of these files may be made again."""
    for key in (DATA / "keys-1").glob(f"{kind}-key.*"):
        read = gd.read_design(key.with_name(key.name.replace("-key", "-list")), key=key)
        assert read == told(gd.randomise, ROWS, SEED, subjects=6)[0]
