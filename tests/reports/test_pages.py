"""The HTML pages, in headless Chromium with the network off."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import groupdesign as gd
from groupdesign.catalogue.exporting import export_catalogue
from groupdesign.catalogue.store import open_catalogue

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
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
    for phrase in ("<b> follows itself 4 times", "order 6 (S_3)", "universally optimal"):
        assert phrase in page.inner_text("main")
    assert page.pdf().startswith(b"%PDF")


def test_the_catalogue_page(page, tmp_path):
    catalogue = open_catalogue()
    export_catalogue(catalogue, catalogue.select([4, 5, 10]), tmp_path / "all.html", False)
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
    expect(shown).to_have_count(len(catalogue.select([4, 5, 10])))


def test_jupyter_gets_the_same_grid(page):
    design = gd.Design([LABELS, LABELS[::-1]])
    for result in (design, gd.verify(design)):
        page.set_content(result._repr_html_())
        assert cells(page, ".design") == design.to_list()
