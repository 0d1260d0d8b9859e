"""What a planner does in the browser."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from playwright.sync_api import expect

from tests.support import ROOT

PATIENCE = 120_000
expect.set_options(timeout=PATIENCE)


def press(page, name, form="plan"):
    page.get_by_role("button", name=name).first.click()
    expect(page.locator(f"#{form}-status")).to_be_hidden()


def type_in(page, form="plan", **texts):
    page.locator(f"#{form}-form").evaluate(
        "form => form.querySelectorAll('details').forEach(d => d.open = true)"
    )
    for key, text in texts.items():
        page.locator(f"#{form}-{key}").fill(str(text))


def downloaded(page, name, role="link"):
    with page.expect_download() as download:
        page.get_by_role(role, name=name).click()
    return download.value.suggested_filename, Path(download.value.path())


def trial_files(page):
    with zipfile.ZipFile(downloaded(page, "Download the trial's files")[1]) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def written_by(page, kind, places, folder):
    """Run what the page shows, in a folder of its own."""
    code = "\n".join(page.locator(f"{place} pre.{kind}").text_content() for place in places)
    folder.mkdir(exist_ok=True)
    start = f'set -e; groupdesign() {{ "{sys.executable}" -m groupdesign "$@"; }}\n'
    command = ["bash", "-c", start + code] if kind == "commands" else [sys.executable, "-c", code]
    done = subprocess.run(
        command, cwd=folder, env={**os.environ, "PYTHONPATH": str(ROOT)}, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def grid(page, form="plan"):
    """A row for each subject, in order, from the sequences and their counts."""
    page.locator(f"#{form}-result .sequences").wait_for()
    lines = page.locator(f"#{form}-result .sequences tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.querySelectorAll('td, .count')].map(cell => cell.textContent))"
    )
    return sorted(line[:-1] for line in lines for _ in range(int(line[-1])))
