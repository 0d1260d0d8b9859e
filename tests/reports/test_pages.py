"""The HTML pages, in headless Chromium with the network off."""

import json
import re
import shlex

import pytest
from playwright.sync_api import expect, sync_playwright

import groupdesign as gd
from groupdesign.catalogue.store import open_catalogue, shipped_catalogues
from groupdesign.reports.exporting import export_catalogues
from tests.support import CHROMIUM, run, told

LABELS = ["<b>", "</td><script>document.title = 1</script>", "=1+1"]
CELLS = "rows => rows.map(row => [...row.querySelectorAll('td')].map(cell => cell.textContent))"


@pytest.fixture
def page():
    if CHROMIUM is None:
        pytest.skip("there is no Chromium")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM)
        tab, trouble = browser.new_context(offline=True).new_page(), []
        tab.on("pageerror", lambda error: trouble.append(error))
        tab.on(
            "request",
            lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url),
        )
        yield tab
        browser.close()
    assert trouble == []


def cells(page, table):
    return page.eval_on_selector_all(f"{table} tbody tr", CELLS)


def test_the_report_page(page, tmp_path):
    design = gd.generate(3, 4, 6, labels=LABELS)
    gd.write_design(design, tmp_path / "plan.html")
    page.goto((tmp_path / "plan.html").as_uri())
    assert cells(page, ".design") == design.to_list()
    assert cells(page, "#transitions") == [["4", "1", "1"], ["1", "4", "1"], ["1", "1", "4"]]
    assert page.locator("script").count() == 0
    looks = page.eval_on_selector_all(
        ".design td", "all => all.map(c => [c.textContent, getComputedStyle(c).background])"
    )
    assert len(set(map(tuple, looks))) == len({colour for _, colour in looks}) == 3
    for phrase in ("<b> follows itself 4 times", "S3, of order 6", "universally optimal"):
        assert phrase in page.inner_text("main")
    assert page.pdf().startswith(b"%PDF")


def test_the_catalogue_page(page, tmp_path):
    catalogue = open_catalogue()
    export_catalogues([(catalogue, catalogue.select([4, 5, 10]))], tmp_path / "all.html", False)
    page.goto((tmp_path / "all.html").as_uri())
    page.select_option("#treatments", "10")
    page.select_option("#periods", "6")
    page.fill("#least", "20")
    page.fill("#most", "40")
    shown = page.locator("#entries tbody tr:visible a")
    expect(shown).to_have_text(["t10-k6-n20", "t10-k6-n30", "t10-k6-n40"])
    heights = page.eval_on_selector_all("#chart circle", "dots => dots.map(dot => dot.cy.baseVal.value)")
    assert len(heights) == 3
    assert heights == sorted(heights, reverse=True)

    for place, n in [(shown.nth(1), 30), (page.locator("#chart circle").first, 20)]:
        place.click()
        assert cells(page, "#grid") == gd.generate(10, 6, n).to_list()
    with page.expect_download() as download:
        page.click("#download")
    assert download.value.suggested_filename == "t10-k6-n20.csv"
    assert gd.read_design(download.value.path()) == gd.generate(10, 6, 20)

    page.select_option("#symmetry", "doubly_transitive")
    expect(shown).to_have_count(0)
    page.click("button[type=reset]")
    page.select_option("#treatments", "")
    page.check("#constructions")
    expect(shown).to_have_count(len(catalogue.select([4, 5, 10])))


@pytest.mark.parametrize("width", [1280, 390])
def test_the_catalogue_page_opens_on_one_t_with_a_design_chosen(page, tmp_path, width):
    export_catalogues(
        [(shelf, shelf.select([3, 4])) for shelf in shipped_catalogues()], tmp_path / "all.html"
    )
    page.set_viewport_size({"width": width, "height": 800})
    page.goto((tmp_path / "all.html").as_uri())
    for place, (options, lines) in enumerate(
        [({}, 6), ({"model": "additive", "effect": "direct"}, 7), ({"model": "none"}, 7)]
    ):
        page.select_option("#model", index=place)
        t, k, n = map(int, re.findall("[0-9]+", page.inner_text("#name")))
        assert t == 4
        assert cells(page, "#grid") == gd.generate(t, k, n, **options).to_list()
        assert page.locator("#chart polyline").count() == lines
        assert all(
            re.fullmatch(r"t4-k\d-n\d+", name) for name in page.locator("#entries a").all_inner_texts()
        )
        assert page.evaluate(
            "[document.documentElement, list].every(box => box.scrollWidth <= box.clientWidth)"
        )


@pytest.fixture
def shelves_page(page, tmp_path):
    chosen = [(shelf, shelf.select([4, 6, 11], [3, 6])) for shelf in shipped_catalogues()]
    export_catalogues(chosen, tmp_path / "all.html")
    page.goto((tmp_path / "all.html").as_uri())
    return page


def test_a_cell_of_the_overview_gives_the_fewest_subjects_and_opens_its_sizes(shelves_page):
    page = shelves_page
    for target in ("0.9", "0.98"):
        page.select_option("#target", target)
        fewest = min(entry["subjects"] for entry in open_catalogue().select([6], [6], None, float(target)))
        cell = page.locator("#overview tbody tr").nth(1).locator("a").last
        assert cell.locator("b").inner_text() == str(fewest)
    cell.click()
    expect(page.locator("#name")).to_have_text(f"t6-k6-n{fewest}")
    expect(page.locator("#entries .impossible")).to_contain_text("No design can exist with 1 or fewer")
    expect(page.locator("#entries tr", has_text="t6-k6-n30")).to_contain_text("0.978")


@pytest.mark.parametrize(
    "link, options",
    [
        ("t6-k6-n12", {}),
        ("t4-k3-n36", {}),
        ("none/t6-k3-n7", {"model": "none"}),
        ("additive-direct/t11-k6-n22", {"model": "additive", "effect": "direct"}),
    ],
)
def test_a_link_opens_its_models_entry_and_the_command_rebuilds_it(shelves_page, link, options):
    page = shelves_page
    page.goto(f"{page.url}#{link}")
    expect(page.locator("#name")).to_have_text(link.split("/")[-1])
    design = gd.generate(*map(int, re.findall("[0-9]+", link)), **options)
    assert cells(page, "#grid") == design.to_list()
    report = json.loads(run(*shlex.split(page.inner_text("#command"))[1:], "--json").stdout)
    assert report["design"] == design.to_list()
    assert report["model"] == options.get("model", "full")


def test_the_pages_say_what_was_assumed_and_draw_the_power(page):
    design = gd.Design([LABELS, LABELS[::-1], LABELS[1:] + LABELS[:1]] * 3)
    options = {"model": "none", "control": "<b>", "correlation": 0.5, "dropout": 0.1}
    page.set_content(gd.verify(design, **options)._repr_html_())
    assert page.locator("h2").first.inner_text().startswith("Variance of each contrast")
    for phrase in ("AR(1) correlation 0.5", "=1+1 - <b>", "If the correlation differs", "Dropout risk"):
        assert phrase in page.inner_text("main")
    page.set_content(told(gd.power, design, sd=1, difference=0.5, target=0.9, **options)[0]._repr_html_())
    heights = page.eval_on_selector("svg polyline", "line => [...line.points].map(point => point.y)")
    assert len(heights) > 5
    assert heights == sorted(heights, reverse=True)
    assert page.locator("script").count() == 0


def test_jupyter_gets_the_same_grid(page):
    design = gd.Design([LABELS, LABELS[::-1]])
    for result in (design, gd.verify(design)):
        page.set_content(result._repr_html_())
        assert cells(page, ".design") == design.to_list()
