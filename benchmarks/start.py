"""``python -m benchmarks.start``: whole commands as a new user meets them, in units of loading the libraries.

Nothing is compiled or cached when a command runs, so a first run costs what any other does.
"""

import tempfile
from pathlib import Path

from benchmarks.common import Table, finish, in_units
from benchmarks.files import write_plan

AIMS = {
    "generate -t 4 -k 5 -n 17 --no-catalogue": 2.3,
    "generate -t 5 -k 5 -n 13 --no-catalogue": 2.6,
    "generate -t 3 -k 4 -n 8 --no-catalogue --prove": 2.3,
    "generate -t 4 -k 5 -n 17": 2.3,
    "verify FILE": 1.35,
}

if __name__ == "__main__":
    table = Table("Command", "Time", "Units", "Aim")
    with tempfile.TemporaryDirectory() as folder:
        small = write_plan(Path(folder) / "small.csv", 4, 4, 12)
        for call, aim in AIMS.items():
            run, units = in_units([small if word == "FILE" else word for word in call.split()], times=7)
            table.row(
                units <= aim and not run.status, f"`{call}`", f"{run.seconds:.2f} s", f"{units:.2f}", aim
            )
    finish()
