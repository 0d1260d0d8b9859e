"""``python -m benchmarks.lists``: allocation lists of a million subjects."""

import tempfile
from pathlib import Path

from benchmarks.common import Table, command, finish

CASES = {
    "varying blocks, crossed strata": "-n 250000 --block-size 4,8 --strata site=a,b --strata sex=F,M",
    "part of a block": "-n 999999 --block-size 4,8",
    "one code a treatment": "-n 1000000 --block-size 4,8 --codes {}/key.csv",
    "unique codes": "-n 1000000 --block-size 4,8 --codes {}/unique.csv --unique-codes",
    "REDCap": "-n 500000 --block-size 4,8 --strata site=a,b --redcap",
}

if __name__ == "__main__":
    table = Table("A million subjects in 4 periods, to CSV", "Time", "Memory")
    for case, flags in CASES.items():
        with tempfile.TemporaryDirectory() as name:
            (design := Path(name, "d.txt")).write_text("ABDC|BCAD|CDBA|DACB")
            done = command("randomise", design, *flags.format(name).split(), "-o", Path(name, "list.csv"))
        table.row(
            done.seconds < 30 and not done.status, case, f"{done.seconds:.1f} s", f"{done.megabytes:.0f} MB"
        )
    finish()
