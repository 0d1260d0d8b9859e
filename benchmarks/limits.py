"""``python -m benchmarks.limits``: just past and just inside each limit, with 2 GB of address space."""

import tempfile
import zipfile
from pathlib import Path

from benchmarks.common import Table, command, finish
from benchmarks.files import write_plan

CAP = 2 * 1024**3


def padded(path, size):
    """A design of 100,000 subjects, filled out to ``size`` bytes by a column of notes."""
    with open(path, "w") as stream:
        stream.write("subject,P1,P2,P3,notes\n")
        for i in range(100_000):
            stream.write(f"{i + 1},{','.join(f'{i % 8:03b}')},".ljust(size // 100_000 - 2, "x") + "\n")
        stream.write("\n" * (size - stream.tell()))
    return path


def workbook(path, rows):
    """A workbook of four periods, at a little under 200 bytes a row when unpacked."""
    import openpyxl

    openpyxl.Workbook().save(path.with_suffix(".empty"))
    sheet = "xl/worksheets/sheet1.xml"
    with (
        zipfile.ZipFile(path.with_suffix(".empty")) as empty,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as full,
    ):
        for name in set(empty.namelist()) - {sheet}:
            full.writestr(name, empty.read(name))
        with full.open(sheet, "w") as stream:
            stream.write(
                b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
            )
            for i in range(1, rows + 1):
                cells = (
                    f'<c r="{"ABCD"[j]}{i}" t="inlineStr"><is><t>{"AB"[i >> j & 1]}</t></is></c>'
                    for j in range(4)
                )
                stream.write(f'<row r="{i}">{"".join(cells)}</row>'.encode())
            stream.write(b"</sheetData></worksheet>")
    return path


def cases(folder):
    """The limit's name, and a function from the excess, 0 or 1, to the command's arguments."""
    plan = folder / "plan.csv"
    return {
        "64 periods, `generate`": lambda more: ["generate", "-t", 5, "-k", 64 + more, "-n", 20],
        "64 periods, `optimum`": lambda more: ["optimum", "-t", 64, "-k", 64 + more],
        "64 periods in a file": lambda more: ["verify", write_plan(plan, 4, 64 + more, 100)],
        "64 treatments in a file": lambda more: ["verify", write_plan(plan, 64 + more, 16, 2000)],
        "10,000 treatments, `optimum`": lambda more: ["optimum", "-t", 10_000 + more, "-k", 12],
        "32 treatments, `generate`": lambda more: ["generate", "-t", 32 + more, "-k", 6, "-n", 992],
        "10,000 subjects, `generate`": lambda more: ["generate", "-t", 7, "-k", 6, "-n", 10_000 + more],
        "16 periods in a search": lambda more: ["generate", "-t", 6, "-k", 16 + more, "-n", 23],
        "those three at once": lambda more: ["generate", "-t", 32, "-k", 16, "-n", 10_000 + more],
        "1,000,000 subjects, wide": lambda more: ["verify", write_plan(plan, 8, 8, 10**6 + more)],
        "1,000,000 subjects, long": lambda more: ["verify", write_plan(plan, 3, 3, 10**6 + more, long=True)],
        "1,000,000 subjects in 64 periods": lambda more: ["verify", write_plan(plan, 8, 64, 10**6 + more)],
        "200 MB of text": lambda more: ["verify", padded(plan, 200_000_000 + more)],
        "200 MB workbook, unpacked": lambda more: [
            "verify",
            workbook(folder / "plan.xlsx", 900_000 + 60_000 * more),
        ],
    }


if __name__ == "__main__":
    table = Table("Limit", "Refused in", "Just inside", "Memory")
    with tempfile.TemporaryDirectory() as name:
        for title, arguments in cases(Path(name)).items():
            past, inside = (command(*arguments(more), cap=CAP) for more in (1, 0))
            met = past.status == 2 and "limit" in past.errors and past.seconds < 2 and inside.status == 0
            outcome = inside.errors[-200:] if inside.status else f"{inside.seconds:.1f} s"
            table.row(met, title, f"{past.seconds:.1f} s", outcome, f"{inside.megabytes:.0f} MB")
    finish()
