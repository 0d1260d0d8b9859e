"""The key to a blinded list, read back."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...common.errors import GroupDesignError
from ...common.files import PathLike, as_path, read_bytes
from ...common.limits import FORMAT, check_format
from ...writing.cells import clean, literal, text_of
from .decoding import to_utf8
from .text import text_table
from .workbooks import is_workbook, sheets

NEEDS_KEY = "each cell of this list has a code of its own; give its key with --key"


class Key(NamedTuple):
    """The key to a blinded list.

    Each code's treatment. Where codes are unique, ``given_to`` has the code of each subject and period.
    """

    treatments: dict[str, str]
    given_to: dict[tuple[str, str], str]
    labels: set[str]

    def labels_of(self, cells: Iterable[str]) -> list[str]:
        """A cell that is already a label stays as it is."""
        try:
            return [cell if cell in self.labels else self.treatments[cell] for cell in cells]
        except KeyError as error:
            raise GroupDesignError(
                f"{error} is not among the codes in --key, which may be another list's"
            ) from None


def read_key(source: PathLike) -> Key:
    data = read_bytes(path := as_path(source), "key")
    return parse_key(data, str(path))


def parse_key(data: bytes, name: str) -> Key:
    no_key = GroupDesignError(f"{name} is not a key: it needs the columns code and treatment")
    rows = iter(_rows(data, name))
    header = next((row for row in ([clean(x).lower() for x in row] for row in rows) if "code" in row), [])
    if "treatment" not in header:
        raise no_key
    places = [header.index(each) for each in ("code", "treatment", "subject", "period") if each in header]
    key = Key({}, {}, set())
    for row in (row for row in rows if len(row) > max(places) and row[places[0]].strip()):
        code, treatment, *place = (text_of(clean(row[j])) for j in places)
        if key.treatments.setdefault(code, treatment) != treatment or not treatment:
            raise GroupDesignError(f"the key {name} must give the code {code} one treatment")
        key.labels.add(treatment)
        if len(place) == 2:
            key.given_to[place[0], place[1]] = code
    if not key.treatments:
        raise no_key
    return key


def _rows(data: bytes, name: str) -> Iterable[Sequence[str]]:
    if is_workbook(data):
        return next((table.rows() for _, table, _ in sheets(data, None)), ())
    data = to_utf8(data, None, [])[0]
    if not data.lstrip().startswith(b"{"):
        return text_table(data).rows()
    try:
        stored = json.loads(data)
        lines = [[literal(str(value)) for value in line.values()] for line in stored["key"]]
        header = list(stored["key"][0])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return ()
    check_format(stored.get("format", FORMAT), f"the key {name}")
    return [header, *lines]
