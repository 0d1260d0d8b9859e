"""Every flag that names an output, of every command, is aimed at every kind of file that matters."""

import os
import shutil
import sys

import openpyxl
import pytest

import groupdesign as gd
from groupdesign.cli import catalogue, commands, main
from groupdesign.common.saving import Output, save
from tests.support import DATA, told

# For each command, a call that reads all that it can.
READS = "list.csv --key key.csv --plan plan.toml"
CALLS = {
    commands.generate: f"generate -t 2 -n 4 --method williams --keep {READS}",
    commands.develop: f"develop --group C2 {READS}",
    commands.verify: f"verify {READS}",
    commands.power: f"power {READS} --sd 1 --difference 1 --target 0.8",
    commands.randomise: f"randomise {READS}",
    commands.analysis: f"analysis {READS}",
    catalogue.show_entry: "catalogue show t2-k3-n4",
    catalogue.export: "catalogue export -t 2 -k 3",
}
PLAN = '# Agreed with the sponsor.\nmodel = "none"\n'
KEY = "Code;Treatment\n101;A\n202;B\n"
FILES = {
    "list.csv": "subject,period_1,period_2,groupdesign_version\n1,101,202,0.3.0\n2,202,101,0.3.0\n",
    "key.csv": KEY,
    "plan.toml": PLAN,
    "other-list.csv": "subject,period_1,period_2,seed,groupdesign_version\n1,A,B,7,0.3.0\n",
    "other-key.csv": KEY,
    "other-plan.txt": PLAN,
    "data.csv": "subject,period_1,period_2,response_1,response_2\n1,A,B,7.1,6.4\n2,B,A,5.9,6.6\n",
    "notes.html": "<!DOCTYPE html><p>What we agreed.</p>",
}
OUTPUTS = [
    (command, setting.flags_for(keyword)[0])
    for module in (commands, catalogue)
    for command in vars(module).values()
    if getattr(command, "__module__", "") == module.__name__
    for flags in getattr(command, "__defaults__", None) or ()
    if isinstance(flags, dict)
    for keyword, setting in flags.items()
    if setting.value_type.writes
]


@pytest.fixture
def command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("groupdesign.cli.prepare_streams", lambda: None)
    monkeypatch.setattr("gc.freeze", lambda: None)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def status(words):
        monkeypatch.setattr(sys, "argv", ["groupdesign", *words.split()])
        with pytest.raises(SystemExit) as stop:
            told(main)
        return stop.value.code, capsys.readouterr().err

    return status


@pytest.mark.parametrize("target", FILES)
@pytest.mark.parametrize(("command", "flag"), OUTPUTS, ids=lambda each: getattr(each, "__name__", each))
def test_a_file_is_refused_or_kept(command, flag, target, command_line, tmp_path):
    status, said = command_line(f"{CALLS[command]} {flag} {target}")
    successor = (flag, target) in (("--save-plan", "plan.toml"), ("--codes", "key.csv"))
    no_format = target.endswith(".toml") and command.__module__ == catalogue.__name__
    no_format |= (flag, target) == ("--codes", "notes.html")
    if no_format or (target in CALLS[command] and not successor):
        assert status == 2, said
        assert (tmp_path / target).read_text() == FILES[target]
    else:
        assert status == 0, said
        assert (tmp_path / target.replace(".", ".1.")).read_text() == FILES[target]


def test_two_outputs_never_share_a_file_by_any_of_its_names(command_line, tmp_path):
    (tmp_path / "link.csv").symlink_to("new.csv")
    (tmp_path / "same.csv").hardlink_to("list.csv")
    assert "different files" in command_line("generate -t 2 -k 3 -n 4 -o new.csv --save-plan link.csv")[1]
    assert "being read" in command_line("randomise list.csv -o same.csv")[1]
    assert not (tmp_path / "new.csv").exists()


def test_python_keeps_the_file_that_a_design_came_from(tmp_path):
    (path := tmp_path / "design.csv").write_text("A,B\nB,A\n")
    design = gd.read_design(path)
    assert "being read" in told(gd.randomise, design, codes=path)[1]
    assert "being read" in told(gd.generate, 2, 2, 4, model="none", keep=design, save_plan=path)[1]
    assert path.read_text() == "A,B\nB,A\n"


@pytest.mark.parametrize(
    "call",
    [
        *(f"develop {{}} --group C2 -o out.{end}" for end in ("csv", "tsv", "json", "md", "tex", "html")),
        "develop {} --group C2 --long -o out.csv",
        "develop {} --group C2 --html out.html",
        "analysis list.csv --key key.csv --model none --alpha 0.0{} -o out.R",
    ],
)
def test_our_own_file_is_kept_only_once_it_has_been_edited(call, command_line, tmp_path):
    path = tmp_path / call.split()[-1]
    for word in ("112", "122"):
        assert command_line(call.format(word))[0] == 0
    assert list(tmp_path.glob("out.*")) == [path]
    path.write_text(edited := path.read_text("utf-8").replace("\n", "\n# Mine.\n", 1), "utf-8")
    command_line(call.format("112"))
    assert path.with_stem("out.1").read_text("utf-8") == edited


def test_a_workbook_is_kept_once_another_program_has_saved_it(tmp_path):
    for rows in (["AB", "BA"], ["ABB", "BAA"]):
        gd.write_design(rows, path := tmp_path / "out.xlsx")
    assert list(tmp_path.iterdir()) == [path]
    openpyxl.load_workbook(path).save(path)
    assert "kept as" in told(gd.write_design, ["AB", "BA"], path)[1]


def test_a_catalogue_is_not_written_over(command_line, tmp_path):
    shutil.copytree(DATA / "format-1" / "catalogue", tmp_path / "mine")
    status, said = command_line("develop 112 --group C2 -o mine/catalogue.json")
    assert status == 2
    assert "part of a catalogue" in said


@pytest.mark.parametrize("stop", [KeyboardInterrupt, SystemExit])
def test_a_stop_just_after_the_key_has_landed_takes_it_back(stop, tmp_path, monkeypatch):
    (key := tmp_path / "key.csv").write_text("old key")
    (schedule := tmp_path / "list.csv").write_text("old list")
    replace = os.replace

    def stopped_after_the_key(draft, target):
        replace(draft, target)
        if key.read_text() == "new key":
            raise stop

    monkeypatch.setattr(os, "replace", stopped_after_the_key)
    with pytest.raises(stop):
        save(Output(key, b"new key", "key"), Output(schedule, b"new list"))
    assert key.read_text() == "old key"
    assert schedule.read_text() == "old list"
