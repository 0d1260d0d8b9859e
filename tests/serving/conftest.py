"""One server for each worker, which must leave its folders empty and log nothing but its greeting."""

import pytest
from playwright.sync_api import sync_playwright

from tests.serving.driving import PATIENCE
from tests.support import CHROMIUM, serving


@pytest.fixture(scope="session")
def address(tmp_path_factory):
    folder, log = tmp_path_factory.mktemp("served"), tmp_path_factory.mktemp("log") / "errors"
    with log.open("w") as errors, serving(cwd=folder, env={"TMPDIR": str(folder)}, stderr=errors) as found:
        yield found
    assert list(folder.iterdir()) == []
    assert all(line.startswith("Only this computer") for line in log.read_text().splitlines())


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("there is no Chromium")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def tabs(browser, address):
    context, trouble = browser.new_context(), []
    context.set_default_timeout(PATIENCE)
    context.on("weberror", lambda error: trouble.append(error.error))
    context.on("console", lambda said: "Content Security" in said.text and trouble.append(said.text))
    context.on("request", lambda sent: "//127.0.0.1:" in sent.url or trouble.append(sent.url))

    def tab(at=address):
        page = context.new_page()
        page.goto(at)
        return page

    yield tab
    context.close()
    assert trouble == []
