"""Our figure beside a printed one, and tables of such pairs."""

from fractions import Fraction
from typing import NamedTuple

AGREES, CUT, LAST_DIGIT, WRONG = "agrees", "cut short", "last digit", "wrong"


class Pair(NamedTuple):
    """``ours`` is a Fraction where it is proved in rational arithmetic."""

    ours: Fraction | float | None
    printed: str

    @property
    def verdict(self):
        if self.ours is None or self.printed == "-":
            return AGREES if self.ours is None and self.printed == "-" else WRONG
        if self.printed in ("0+", "1-"):
            return AGREES if 0 < abs(self.ours - int(self.printed[0])) < 0.005 else WRONG
        excess = self.ours - Fraction(self.printed)
        if "." not in self.printed:
            return AGREES if abs(excess) < 1e-9 else WRONG
        units = excess * 10 ** len(self.printed.partition(".")[2])
        if abs(units) <= 0.5 + 1e-9:
            return AGREES
        return CUT if 0 < units < 1 else LAST_DIGIT if abs(units) < 1.1 else WRONG

    def __str__(self):
        if self.ours is None:
            return "–"
        exact = "." not in self.printed and self.printed[-1] not in "+-"
        ours = f"{float(self.ours):.{7 if '/' in self.printed else 4}f}"
        if exact and (isinstance(self.ours, Fraction) or self.ours in (0, 1)):
            ours = str(Fraction(self.ours))
        marks = {AGREES: "", CUT: " †", LAST_DIGIT: " ‡", WRONG: ""}
        text = f"{ours} ({self.printed}){marks[self.verdict]}"
        return f"**{text}**" if self.verdict == WRONG else text


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(cell).replace("h*", "h\\*") for cell in line) + " |" for line in lines
    )
