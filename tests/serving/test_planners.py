"""The page gives what planners expect: the usual design first, their own all the way, and the group."""

import csv
import io
import re
import shutil
import subprocess

import pytest
from playwright.sync_api import expect

import groupdesign as gd
from tests.serving.driving import downloaded, grid, press, trial_files, type_in, written_by

WILLIAMS = "ABDC\nBCAD\nCDBA\nDACB"


def words(page):
    return sorted({"".join(cell[0] for cell in row) for row in grid(page)})


def found(page, **texts):
    type_in(page, **texts)
    press(page, "Find the design")


def test_the_blank_form_gives_the_usual_designs_and_uses_plain_words(tabs):
    page = tabs()
    found(page, labels="A,B", periods=2, power="80%", sd=1, difference=1)
    assert words(page) == ["AB", "BA"]
    assert len(grid(page)) == 18
    assert page.locator("#plan-result tbody tr").count() == 2
    found(page, labels=4, periods=4, subjects=24, power="")
    expect(page.locator("#plan-result .lead")).to_contain_text("Williams design")
    assert len(words(page)) == 4
    text = page.locator("#plan-screen").text_content()
    assert [word for word in ("as usual", "not tried", "the paper") if word in text] == []


def test_the_bioequivalence_example_gives_the_regulators_designs(tabs):
    page = tabs()
    press(page, "Bioequivalence")
    found(page, periods=3)
    assert words(page) == ["rtr", "trt"]
    found(page, periods=4)
    assert words(page) == ["rtrt", "trtr"]
    found(page, labels="a,b,c,reference")
    assert len(words(page)) == 4


def test_one_press_swaps_the_standard_design_and_everything_follows(tabs, tmp_path):
    page = tabs()
    page.locator("#plan-model").select_option("additive")
    found(page, labels="A,B,C", periods=3, subjects=24, sd=1, difference=1)
    expect(page.locator("#plan-result .lead")).to_contain_text("Williams design")
    expect(page.locator(".tile.near")).to_contain_text("Within 0.69%")
    standard = grid(page)
    assert sorted(gd.generate(plan=downloaded(page, "Save this plan", "button")[1])) == standard
    press(page, "Use the best design found")
    files = trial_files(page)
    assert standard != grid(page) == sorted(gd.read_design(io.BytesIO(files["design.csv"])))
    assert written_by(page, "commands", ["#plan-rest"], tmp_path) == files
    expect(page.locator("#plan-result .warning").first).to_contain_text("only some of the treatments")
    press(page, "Use the standard design")
    assert grid(page) == standard
    press(page, "Use the best design found")
    press(page, "Prevent this")
    assert all(sorted(row) == ["A", "B", "C"] for row in grid(page))


def test_a_setting_that_leaves_no_design_is_named(tabs):
    page = tabs()
    press(page, "Tasting panel")
    found(page, labels="A,B,C")
    expect(page.locator("#plan-max_times-error")).to_contain_text("“Most times for one treatment”")


def test_power_beside_subjects_is_never_ignored(tabs, tmp_path):
    page = tabs()
    found(page, labels="A,B", periods=2, subjects=12, power=0.8, sd=1)
    least = gd.power(["AB", "BA"] * 6, model="none", sd=1, target=0.8).detectable
    expect(page.locator("#plan-result .tiles")).to_contain_text(f"{least:.3g}"[:-1])
    assert written_by(page, "commands", ["#plan-rest"], tmp_path) == trial_files(page)
    other = tabs()
    other.locator("#plan-file").set_input_files(downloaded(page, "Save this plan", "button")[1])
    expect(other.locator("#plan-power")).to_have_value("0.8")
    found(page, difference=1)
    expect(page.locator("#plan-result .warning")).to_contain_text("fall short of the 80%")
    press(page, "Find the fewest subjects for 80%")
    assert len(grid(page)) == 18


def test_a_pasted_design_goes_on_to_its_power_list_and_analysis(tabs, tmp_path):
    page = tabs()
    page.get_by_role("link", name="Verify").click()
    page.locator("#pasted").fill(WILLIAMS)
    press(page, "Check the design", "verify")
    page.get_by_role("button", name="Plan a trial with this design").click()
    assert grid(page) == list(map(list, WILLIAMS.split()))
    type_in(page, power="90%", sd=1, difference=1)
    press(page, "Plan with this design")
    needed = gd.power(WILLIAMS.split(), model="none", sd=1, difference=1, target=0.9).needed
    assert grid(page) == sorted(map(list, WILLIAMS.split() * needed.copies))
    files = trial_files(page)
    for name in ("design.csv", "plan.toml"):
        (tmp_path / name).write_bytes(files[name])
    assert written_by(page, "commands", ["#plan-rest"], tmp_path) == files
    page.get_by_label("Blind the list").check()
    press(page, "Make the list", "list")
    links = ("Download the list", "Download the key", "Long form", "REDCap's table", "Data sheet")
    paths = dict(downloaded(page, link) for link in links)
    assert len({re.search("-([0-9a-f]{6})", name)[1] for name in paths}) == 1
    listed, key, long, _, sheet = paths.values()
    assert gd.read_design(listed, key=key) == gd.read_design(long, key=key)
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    header, *rows = csv.reader(sheet.read_text("utf-8-sig").splitlines())
    lines = [",".join(header), *(",".join([*row[:3], str(i * i % 7)]) for i, row in enumerate(rows))]
    (tmp_path / "data.csv").write_text("\n".join(lines) + "\n")
    subprocess.run(["Rscript", "analysis.R", "data.csv", "out.csv", key], cwd=tmp_path, check=True)
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 7


def test_a_list_is_not_parted_from_its_key_without_a_question(tabs):
    page, asked = tabs(), []
    found(page, labels="A,B", periods=2, subjects=4)
    page.get_by_label("Blind the list").check()
    press(page, "Make the list", "list")
    name = downloaded(page, "Download the list")[0]
    page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    for button in ("Make the list", "Find the design", "Dose study"):
        press(page, button)
    assert len(asked) == 3
    assert page.locator("#plan-labels").input_value() == "A,B"
    assert downloaded(page, "Download the key")[0] == name.replace("list", "key")
    press(page, "Make the list", "list")
    assert len(asked) == 3
    assert downloaded(page, "Download the list")[0] != name


def test_a_generator_shows_where_it_sends_each_sequence(tabs):
    page = tabs()
    page.locator("#plan-model").select_option("additive")
    page.get_by_label("Circular design").first.check()
    found(page, labels="A,B,C,D", periods=4, subjects=8, group="(A B C D)", effort=0.1)
    rows = page.locator("#plan-result .sequences tbody tr")
    shown = [row.locator("td").all_inner_texts() for row in rows.all()]
    assert all(len(row) == 5 and row[0] == row[-1] for row in shown)
    assert page.locator("#plan-result tr.base").count() == page.locator("#plan-result caption").count() > 0
    page.get_by_text("Its symmetry group and generators").click()
    for place, point in ((0, "hover"), (-1, "focus")):
        page.mouse.move(0, 0)
        getattr(button := page.locator("#plan-result [data-generator]").nth(place), point)()
        cycles = [cycle.split() for cycle in re.findall(r"\((.*?)\)", button.inner_text())]
        image = {u: cycle[(i + 1) % len(cycle)] for cycle in cycles for i, u in enumerate(cycle)}
        sent = [int(text[2:]) - 1 for text in rows.locator(".sent").all_inner_texts()]
        assert [shown[i] for i in sent] == [[image.get(u, u) for u in row] for row in shown]


def test_the_dose_study_skips_no_dose_and_clearing_forgets_it(tabs):
    page = tabs()
    press(page, "Dose study")
    assert all([u for u in row if u != "placebo"] == ["low", "mid", "high"] for row in grid(page))
    page.get_by_role("button", name="Clear the form").click()
    page.reload()
    assert page.evaluate("textsOf('plan')") == {"model": "none", "effect": "direct"}
    press(page, "Find the design")
    expect(page.locator("#plan-labels-error")).not_to_be_empty()


def test_the_list_has_the_designs_sequences_and_its_subjects_in_all(tabs):
    page = tabs()
    found(page, labels="A,B,C,D", periods=4, subjects=24)
    type_in(page, "list", strata="site=north,south", seed=1)
    press(page, "Make the list", "list")
    expect(page.locator("#list-result")).to_contain_text("12 at north and 12 at south")
    assert sorted(gd.read_design(downloaded(page, "Download the list")[1])) == grid(page)
    assert b"redcap_randomization_group" in downloaded(page, "REDCap's table")[1].read_bytes()


def test_sessions_are_a_number_and_a_length(tabs):
    page = tabs()
    found(page, labels=4, subjects=4, session_count=3, sessions=2)
    assert "--sessions 2,2,2" in page.inner_text("#plan-rest pre.commands")


def test_the_bioequivalence_example_has_whole_copies_and_no_idle_offer(tabs):
    page = tabs()
    press(page, "Bioequivalence")
    assert len(grid(page)) == 40
    assert page.get_by_role("button", name="Use the best design found").count() == 0
