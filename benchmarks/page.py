"""``python -m benchmarks.page``: from pressing the button to the answer on the page, once it is warm."""

import subprocess

from playwright.sync_api import sync_playwright

from benchmarks.common import Table, finish
from tests.support import CHROMIUM, serving

CATALOGUE = [(3, 4, 12), (4, 6, 17), (5, 5, 20), (6, 6, 30), (6, 8, 36), (10, 6, 90)]
SEARCHES = [(3, 5, 10), (4, 5, 17), (5, 5, 20), (6, 4, 25), (6, 6, 30)]
# The browser times itself, as the driver would add its own delays.
ANSWER = """async (texts) => {
    fill("plan", texts, true);
    const start = performance.now();
    await ask("plan");
    await new Promise(requestAnimationFrame);
    return $("plan-result").hasChildNodes() ? (performance.now() - start) / 1000 : Infinity;
}"""


def seconds_for(page, t, k, n, **more):
    seconds = page.evaluate(ANSWER, {"treatments": str(t), "periods": str(k), "subjects": str(n)} | more)
    page.locator("#sizes-result .curve").wait_for()
    return seconds


if __name__ == "__main__":
    with sync_playwright() as driver, serving(stderr=subprocess.DEVNULL) as address:
        tab = driver.chromium.launch(executable_path=CHROMIUM).new_page()
        tab.set_default_timeout(300_000)
        tab.goto(address)
        table = Table("Case", "Time", "Aim")
        seconds_for(tab, 2, 3, 4)
        for name, sizes, more, aim in [
            ("A catalogue size", CATALOGUE, {}, 0.3),
            (
                "A catalogue size with no carry-over",
                CATALOGUE[:-1],
                {"model": "none", "effect": "direct"},
                0.3,
            ),
            ("A search with t ≤ 6", SEARCHES, {"use_catalogue": "--no-catalogue"}, 3),
            (
                "A search with no carry-over",
                SEARCHES,
                {"use_catalogue": "--no-catalogue", "model": "none"},
                3,
            ),
            ("A search with a control, additive", SEARCHES, {"control": "1", "model": "additive"}, 3),
        ]:
            slowest = max(seconds_for(tab, *size, **more) for size in sizes)
            table.row(slowest < aim, f"{name}, slowest of {len(sizes)}", f"{slowest:.2f} s", f"{aim} s")
    finish()
