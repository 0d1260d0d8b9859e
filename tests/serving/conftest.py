"""One server for each worker, which must leave its folders empty and log nothing but its greeting."""

import pytest

from tests.support import serving


@pytest.fixture(scope="session")
def address(tmp_path_factory):
    folder, log = tmp_path_factory.mktemp("served"), tmp_path_factory.mktemp("log") / "errors"
    with log.open("w") as errors, serving(cwd=folder, env={"TMPDIR": str(folder)}, stderr=errors) as found:
        yield found
    assert list(folder.iterdir()) == []
    assert all(line.startswith(("Only this computer", "Compiling")) for line in log.read_text().splitlines())
