"""The page, as a planner uses it."""

import subprocess

import pytest
from playwright.sync_api import expect

import groupdesign as gd
from groupdesign.serving.questions import STARTS
from tests.serving.driving import downloaded, grid, press, trial_files, type_in, written_by
from tests.support import serving

SESSIONS = "judge,session,rank,product\n" + "".join(
    f"{i},{1 + j // 2},{1 + j % 2},{u}\n"
    for i, row in enumerate(["ABCA", "BCAB"], 1)
    for j, u in enumerate(row)
)


@pytest.mark.parametrize("start", STARTS)
def test_each_starting_point_downloads_what_its_commands_write(start, tabs, tmp_path):
    page = tabs()
    press(page, start)
    files = trial_files(page)
    assert list(files) == ["plan.toml", "design.csv", "report.html", "protocol.txt", "analysis.R"]
    page.get_by_label("Blind the list").check()
    page.get_by_label("Sites or other strata").fill("site=north,south")
    press(page, "Make the list", "list")
    files |= {
        name: path.read_bytes()
        for name, path in (downloaded(page, f"Download the {x}") for x in ("list", "key"))
    }
    assert written_by(page, "commands", ["#plan-rest", "#list-result"], tmp_path / "shell") == files
    in_python = written_by(page, "python", ["#plan-rest", "#list-result"], tmp_path / "python")
    assert all(in_python[name] == files[name] for name in files.keys() - {"report.html", "protocol.txt"})
    assert grid(page) == sorted(gd.read_design(tmp_path / "shell" / "design.csv"))


def test_labels_stay_text_on_the_page_and_in_its_commands(tabs, tmp_path):
    page, labels = tabs(), ["-x", "<img src=x>", "it's $(touch made) `a`", "=1+1"]
    type_in(page, labels=",".join(labels), periods=4, subjects=4, control="-x")
    press(page, "Find the design")
    assert sorted(grid(page)[0]) == sorted(labels) and page.locator("img").count() == 0
    expect(page.locator("#plan-result .warning")).to_contain_text("apostrophe")
    assert written_by(page, "commands", ["#plan-rest"], tmp_path) == trial_files(page)


def test_a_size_is_picked_from_the_chart_and_a_reload_loses_nothing(tabs):
    page = tabs()
    press(page, "Long-term use")
    press(page, "21 subjects")
    press(page, "Make the list", "list")
    page.get_by_label("Control").first.fill("half typed")
    before = (grid(page), downloaded(page, "Download the list")[1].read_bytes())
    assert "seed" not in page.evaluate("JSON.stringify(sessionStorage)")
    page.reload()
    expect(page.locator("#plan-stale")).to_be_visible()
    assert (grid(page), downloaded(page, "Download the list")[1].read_bytes()) == before
    assert len(before[0]) == 21 and page.locator("#plan-control").input_value() == "half typed"


def test_a_plan_is_saved_opened_and_served(tabs):
    page = tabs()
    press(page, "Feeding trial")
    type_in(page, "list", block_size="4,8", seed=77)
    path = downloaded(page, "Save this plan", "button")[1]
    assert "77" not in path.read_text() and sorted(gd.generate(plan=path)) == grid(page)
    other = tabs()
    other.locator("#plan-file").set_input_files(path)
    with serving("--plan", path, stderr=subprocess.DEVNULL) as second:
        for each in (other, tabs(second)):
            expect(each.locator("#list-block_size")).to_have_value("4,8")
            expect(each.locator("#plan-result .title")).to_be_visible()
            assert grid(each) == grid(page)


def test_a_refused_file_is_read_by_a_button_or_by_its_columns(tabs, tmp_path):
    page = tabs()
    page.get_by_role("link", name="Verify").click()
    (tmp_path / "my panel.csv").write_text(SESSIONS)
    page.locator("#design-file").set_input_files(tmp_path / "my panel.csv")
    press(page, "2 subjects, 4 periods", "verify")
    assert grid(page, "verify") == [list("ABCA"), list("BCAB")]
    name, path = downloaded(page, "Download the report")
    assert written_by(page, "commands", ["#verify-result"], tmp_path)[name] == path.read_bytes()
    page.get_by_label("Carry-over balanced fails: B follows A twice").first.check()
    assert page.locator("td.witness").all_inner_texts() == list("ABAB")
    page.get_by_label("The part of column session").select_option("subject")
    press(page, "Read it with these parts", "verify")
    assert grid(page, "verify") == list(map(list, ["AB", "AB", "BC", "CA"]))
    press(page, "Search for a better design")
    assert len(grid(page)) == 4
    expect(page.locator("#notes")).to_contain_text("Your own design has efficiency")


def test_a_search_is_stopped_or_replaced_while_another_tab_works(tabs):
    first, second = tabs(), tabs()
    type_in(first, labels=7, periods=5, subjects=23, correlation=0.3, effort=100)
    first.get_by_role("button", name="Find the design").click()
    expect(first.locator("#plan-status")).to_contain_text("best so far")
    press(second, "Long-term use")
    expect(first.locator("#plan-status")).to_be_visible()
    press(first, "Stop")
    expect(first.locator("#plan-result .warning")).to_contain_text("interrupted")
    assert len(grid(first)) == 23
    assert len(grid(second)[0]) == 6
    first.get_by_role("button", name="Find the design").click()
    expect(first.locator("#plan-status")).to_contain_text("best so far")
    replaced = first.evaluate("state.jobs.plan")
    press(first, "Tasting panel")
    assert len(grid(first)) == 30
    while not first.evaluate("id => send(`jobs/${id}`)", replaced)["done"]:
        continue


def test_it_works_by_keyboard_and_an_error_stands_beside_its_field(tabs):
    page = tabs()
    assert page.evaluate("all('input, select, textarea').every(x => x.labels.length || x.ariaLabel)")
    page.get_by_role("button", name="Long-term use").focus()
    for text in ("A,B,C", "1"):
        page.keyboard.press("Tab")
        page.keyboard.type(text)
    page.keyboard.press("Enter")
    expect(page.locator("#plan-periods-error")).to_contain_text("“Periods” must be")
    expect(page.locator("#plan-periods")).to_be_focused()
    page.keyboard.press("Backspace")
    page.keyboard.type("3\n")
    expect(page.locator("#plan-result")).to_be_focused()
    assert len(grid(page)[0]) == 3


def test_the_catalogue_hands_a_design_to_the_plan(tabs, address):
    page = tabs(f"{address}catalogue#t5-k4-n20-affine")
    shown = page.locator("#grid td").all_inner_texts()
    expect(page.locator("#base")).to_contain_text("1 1 2 2")
    page.get_by_role("link", name="Plan with this design").click()
    expect(page.locator("#plan-result .title")).to_contain_text("20 subjects")
    assert [cell for row in grid(page) for cell in row] == shown
