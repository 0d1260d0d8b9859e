import io
import json

import pytest

import groupdesign as gd
from tests.support import DATA, run, told

PLAN = DATA / "plan-1" / "trial.toml"  # A file of format 1, which must never be made again.
TRIAL = {"model": "additive", "effect": "direct", "control": "placebo", "dropout": 0.1}
LABELS, ORDER = ["placebo", "low", "mid", "high"], ["low", "mid", "high"]


@pytest.fixture(scope="module")
def design():
    return gd.generate(4, 4, 8, labels=LABELS, order=ORDER, max_sequences=8, effort=0.05, **TRIAL)


def without_plan(result):
    found = result.to_dict()
    assert found.pop("plan") == str(PLAN)
    assert "Settings from the plan" in " ".join(repr(result).split())
    return found


def test_each_function_gives_with_the_plan_what_it_gives_with_the_keywords(design):
    assert gd.generate(plan=PLAN) == design
    assert without_plan(gd.verify(design, plan=PLAN)) == gd.verify(design, order=ORDER, **TRIAL).to_dict()
    power = gd.power(design, sd=8, difference=8, target=0.8, **TRIAL)
    assert without_plan(gd.power(design, plan=PLAN)) == power.to_dict()
    assert without_plan(gd.compare([design], plan=PLAN)) == gd.compare([design], **TRIAL).to_dict()
    best = gd.optimum(4, 4, labels=LABELS, order=ORDER, **TRIAL)
    assert without_plan(gd.optimum(periods=4, plan=PLAN)) == best.to_dict()
    listed = told(gd.randomise, design, 5, subjects=16, block_size=8, strata=["north", "south"])[0]
    assert told(gd.randomise, design, 5, plan=PLAN)[0] == listed


@pytest.mark.parametrize("command", ["verify", "power", "compare", "randomise"])
def test_each_command_says_which_plan_it_used(command, design, tmp_path):
    gd.write_design(design, tmp_path / "design.csv")
    done = run(command, tmp_path / "design.csv", "--plan", PLAN.name, cwd=PLAN.parent)
    assert done.returncode == 0
    assert "Settings from the plan trial.toml." in " ".join((done.stdout + done.stderr).split())


def test_a_keyword_wins_over_the_plan_and_over_its_rivals(design):
    report = gd.verify(design, "none", contrasts=["high - low"], plan=PLAN)
    assert report.model == "none"
    assert [each.name for each in report.contrasts] == ["high - low"]
    assert "apart from its model and control" in " ".join(repr(report).split())
    plan = {"model": "none", "sd": 1, "difference": 1, "generate": {"power": 0.8}}
    assert gd.generate(2, 2, 6, plan=plan).subjects == 6 < gd.generate(2, 2, plan=plan).subjects


def test_coefficients_follow_the_plans_labels_and_not_the_files():
    plan = {"labels": ["placebo", "low", "high"], "contrasts": [[-1, 0, 1]], "model": "none"}
    read = gd.read_design(io.StringIO("placebo low high\nlow high placebo\nhigh placebo low"))
    assert gd.verify(read, plan=plan).contrasts[0].name == "high - placebo"
    report, said = told(gd.verify, ["123", "231", "312"], plan=plan)
    assert report.design[1] == ("low", "high", "placebo")
    assert "are taken to be the plan's" in said


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_typed_on_windows(tmp_path, encoding):
    (path := tmp_path / "p.toml").write_bytes('labels = ["é", "B"]\r\nperiods = 3\r\n'.encode(encoding))
    assert gd.generate(subjects=4, plan=path).labels == ("é", "B")


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ('modle = "none"', "'modle'; the nearest valid name is 'model'"),
        ("max-times = 1", "nearest valid name is 'max_times'"),
        ("[generat]\nperiods = 3", "nearest valid name is 'generate'"),
        ("[verify]\nsd = 3", r"\[verify\].*'sd'; it belongs at the top"),
        ('sd = "eight"', "sd must be a number; got 'eight'"),
        ('period_effects = "no"', "period_effects must be true or false"),
        ("max_times = true", "max_times must be a whole number"),
        ("correlation = 2", "correlation must be .*below 1; got 2"),
        ('model = "aditive"', "model must be full, self-mixed, additive"),
        ("sd = 1\nmodel = none", "line 2 .*not valid TOML.*'model = none'"),
        ("[randomise]\nseed = 5", "a list's seed, which is a secret"),
        pytest.param("sd = 1" + "0" * 400, "sd must be a number above 0 and finite", id="huge"),
        pytest.param("effort = 1" + "0" * 400, "effort must be above 0 and at most", id="huge effort"),
        pytest.param(f"contrasts = [[1{'0' * 400}, -1]]", "from 1e-6 to 1e6", id="huge contrast"),
        pytest.param("sd = 1" + "0" * 5000, "thousands of digits", id="endless"),
        ("power = 0.8\n[power]\nsd = 1", r"move power = \.\.\. into the table \[generate\]"),
        ("sd = 1\nsd = 2\n", "each key and each table once"),
        ("format = 2", "format 2.*upgrade"),
    ],
)
def test_a_faulty_plan_gets_its_key_or_line(tmp_path, text, pattern):
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(gd.GroupDesignError, match=pattern):
        gd.verify(["AB", "BA"], plan=tmp_path / "p.toml")


def test_the_searchs_seed_is_never_the_lists():
    seeds = [told(gd.randomise, ["AB", "BA"], plan={"seed": 3}) for _ in range(2)]
    assert seeds[0][0].seed != seeds[1][0].seed
    assert "is the search's" in seeds[0][1]


@pytest.mark.parametrize(
    "flags",
    [
        "-t 3 -k 4 -n 7 --seed 5 --effort 0.05 --no-catalogue --no-period-effects --dropout 0,0.1,0.2",
        "--labels a,b,c,d -k 3 -n 6 --model none --order a,b --order c,d --forbid a>c --effort 0.05",
        "-t 2 -n 6 --model none --keep old.txt --rows subjects --contrast 1,-1",
        "-t 2 -k 2 --model none --power 0.8 --cv 0.3 --ratio 0.95 --limits 0.8,1.25",
    ],
)
def test_a_saved_plan_makes_the_same_design_from_another_folder(tmp_path, flags):
    (tmp_path / "old.txt").write_text("12\n12")
    (tmp_path / "plans").mkdir()
    first = run("generate", *flags.split(), "--save-plan", "plans/p.toml", "--json", cwd=tmp_path)
    again = run("generate", "--plan", "p.toml", "--json", cwd=tmp_path / "plans")
    assert json.loads(again.stdout) == json.loads(first.stdout) | {"plan": "p.toml"}


def test_saving_from_python_keeps_the_other_commands_tables(tmp_path, design):
    gd.generate(plan=PLAN, save_plan=tmp_path / "p.toml")
    assert gd.generate(plan=tmp_path / "p.toml") == design
    assert gd.power(design, plan=tmp_path / "p.toml").needed == gd.power(design, plan=PLAN).needed


def test_an_error_names_the_keyword_in_python_and_the_flag_in_the_command():
    with pytest.raises(gd.GroupDesignError, match=r"^sd must be a number above 0; got -1"):
        gd.power(["AB", "BA"], sd=-1, difference=1)
    assert "Error: --sd must be a number above 0" in run("power", "-", "--sd=-1", stdin="AB|BA").stderr
