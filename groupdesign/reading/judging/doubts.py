"""Whether a reading is a guess, and whether the design that it gives is one that somebody would plan."""

import re

import numpy as np

from ...common.wording import listed
from ...design import Integers, distinct_rows
from ..headings import LIKELY, is_a
from ..layouts.columns import Reading
from ..layouts.drafts import Options, Settled
from ..numbering import numbered
from ..sequence_words import has_arrows

_MOST_ROWS = 2000  # A larger design is judged by a sample of so many of its different sequences.


def is_settled(reading: Reading, options: Options) -> bool:
    """Whether we wrote the table, the user's flags chose this reading, or it is typed sequences."""
    frame = reading.cells[0].frame
    is_typed = frame.header is None and reading.shape == "sequences"
    return reading.told or options.own or is_typed or (options.rows is not None and _fits(reading))


def is_plain(reading: Reading) -> bool:
    """Whether it is a long table, numbered columns, a bare grid or a column of sequences, and no guess."""
    return _fits(reading) and (not reading.cells[0].frame.turned or _names_both_sides(reading))


def _names_both_sides(reading: Reading) -> bool:
    """Such as "Period 1" down the side and "Subject 1" across the top."""
    people = [numbered(name) for each in reading.subject for name in each.cells[:1]]
    return is_a("period", _prefix(reading.cells[0].name), LIKELY) and any(x and x.personal for x in people)


def _fits(reading: Reading) -> bool:
    first = reading.cells[0]
    if reading.by_values or reading.shape == "positions" or any(each.lists for each in reading.subject):
        return False
    if reading.shape == "long" or first.frame.header is None:
        return True
    if reading.shape == "wide":
        parts = numbered(first.name)
        return parts is not None and (reading.merit >= LIKELY or not parts.prefix)
    return bool(first.heading.of("sequence") or first.heading.of("treatment"))


def is_code_name(reading: Reading) -> bool:
    """Whether a sequence was cut only at underscores or spaces, of which a mere name has some too."""
    words = reading.cells[0].cells if reading.shape == "sequences" else []
    return any(re.fullmatch(r"\w+([ _]\w+)+", word) and not has_arrows(word) for word in words)


def other_reading(reading: Reading) -> str | None:
    """The flags for what the headings may also mean; None where the reading has earned its silence."""
    if reading.cells[0].frame.turned and not is_plain(reading):
        return "if each row is a subject, add --rows subjects"
    names = [each.cells[0] for each in reading.subject[:1] if each.cells and not each.name]
    names += [] if reading.subject or reading.sequence or reading.copies else [reading.cells[0].name]
    unnamed = reading.cells[0].name.isdecimal() and not all(each.cells for each in reading.subject)
    if reading.shape == "wide" and (unnamed or any(_prefix(name) == "p" for name in names)):
        return "if each row is a period, add --rows periods"
    if is_plain(reading) and not (reading.shape == "wide" and _prefix(reading.cells[0].name) == "trial"):
        return None
    return f"if that is right, {reading.flags()} says so, and other columns can be named likewise"


def _prefix(name: str) -> str:
    return parts.prefix if (parts := numbered(name)) else ""


def why_unplanned(reading: Reading, settled: Settled) -> str | None:
    """What there is in the design that nobody would plan."""
    for column in reading.subject:
        if not column.cells:
            return f"the subjects' column, {column}, is empty"
    rows, counts = distinct_rows(settled.array)
    chosen = np.random.default_rng(0).permutation(len(rows))[:_MOST_ROWS]
    rows = rows[chosen].repeat(counts[chosen].clip(max=2), axis=0)
    given = rows[..., None] == np.unique(rows)
    labels = np.array(settled.labels)[np.unique(rows)]
    for noun, has in (("period", given.any(axis=0)), ("subject", given.any(axis=1))):
        own = ~(has & (has.sum(axis=0) > 1)).any(axis=1)
        if own.any():
            place = int(np.argmax(own))
            return f"a {noun} has treatments that no other has ({listed(labels[has[place]], most=4)})"
    if _rank_within(given) < len(labels) - 1:
        return "some treatments cannot be compared, even with no carry-over"
    return None


def _rank_within(given: Integers) -> int:
    """The rank of the treatments' information, once subjects and periods are allowed for."""
    x = given - given.mean(axis=0)
    x = (x - x.mean(axis=1, keepdims=True)).reshape(-1, given.shape[2])
    return int(np.linalg.matrix_rank(x.T @ x, tol=1e-8))
