"""Numbered names, such as ``Visit 2``: the sets of columns that they make, and the order of periods."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ..treatments.labels import natural_key
from .headings import LIKELY, POSSIBLE, SURE, heading_of, is_a, is_rest, words_for, words_of

_COUNTING = (
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
    "one two three four five six seven eight nine ten eleven twelve",
    "erste zweite dritte vierte",
    "premier deuxieme troisieme quatrieme",
    "primero segundo tercero cuarto",
    "primeiro segundo terceiro quarto",
    "primo secondo terzo quarto",
    "eerste tweede derde vierde",
)
_WORDS = {word: i for words in _COUNTING for i, word in enumerate(words.split(), 1)}
_ROMAN = {
    tens + units: 10 * i + j
    for i, tens in enumerate(["", "x", "xx", "xxx", "xl", "l", "lx"])
    for j, units in enumerate(["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"])
    if i or j
}

# A name and a number that a space would otherwise part, such as "Period 2".
NUMBERED = re.compile(
    rf"\b({'|'.join(words_for('subject', 'period', 'sequence'))})\.? +(?:[0-9]+|[IVX]+)\b", re.IGNORECASE
)


class Numbered(NamedTuple):
    """A name such as ``Visit 2 (fasting)``, ``III`` or ``2nd period``."""

    prefix: str
    number: float
    suffix: str
    roman: bool = False

    @property
    def periodic(self) -> int:
        """2 for a word for periods, 1 for what may be one, and 0 otherwise."""
        word = self.prefix or self.suffix
        return 2 if is_a("period", word) else int(word in ("p", "wk") or (self.roman and not word))

    @property
    def personal(self) -> bool:
        return self.prefix in ("s", "sequence", "seq", "group") or is_a("subject", self.prefix, LIKELY)


Family = dict[int, Numbered]


@lru_cache(maxsize=4096)
def numbered(name: str) -> Numbered | None:
    """
    >>> numbered("Visit 10").number, numbered("III").number, numbered("2nd period").number
    (10.0, 3, 2.0)
    """
    words, name = words_of(name.replace("(", " ")), name[:200].casefold()
    if found := re.fullmatch(
        r"(\D*?)((?:(?<!\S)-)?[0-9]{1,9}(?:\.[0-9]+)?)(?:st|nd|rd|th)?(.*)", name, re.DOTALL
    ):
        return Numbered("".join(words_of(found[1])), float(found[2]), re.sub(r"[\W_]", "", found[3]))
    for i, word in reversed(list(enumerate(words[:2]))):
        if word in _WORDS or (word in _ROMAN and i == len(words) - 1):
            return Numbered(
                "".join(words[:i]), (_WORDS | _ROMAN)[word], "".join(words[i + 1 :]), word in _ROMAN
            )
    return None


def families(header: Sequence[str]) -> list[Family]:
    """The sets of columns that are numbered alike, the likeliest to be the periods first."""
    by_prefix: defaultdict[str, Family] = defaultdict(dict)
    for j, name in enumerate(header):
        if parts := numbered(name):
            prefix = "p" if parts.prefix in ("p", "per", "period") else parts.prefix
            by_prefix[prefix or ("I" if parts.roman else "")][j] = parts
    found = []
    for members in by_prefix.values():
        suffixes = {parts.suffix for parts in members.values()}
        if len({parts.number for parts in members.values()}) == len(members):
            found.append(members)
        else:
            found += [
                {j: p for j, p in members.items() if p.suffix == suffix} for suffix in sorted(suffixes)[:20]
            ]
    # Columns named x and v are not periods 10 and 5.
    found = [
        members
        for members in found
        if len(members) > 1 and not all(p.roman and not p.prefix and p.number > 2 for p in members.values())
    ]
    return sorted(found, key=lambda members: (-promise(header, members), -len(members), min(members)))


def family(header: Sequence[str]) -> Family:
    return next(iter(families(header)), {})


def stem(header: Sequence[str], members: Family) -> str:
    """What the set's first heading says, without its number. ADaM's TRT01A gives TRTA."""
    name = header[min(members)]
    if re.fullmatch(r"(?i)(trt|dose)[0-9]+[ap]n?", name):
        return re.sub("[0-9]", "", name)
    words = words_of(re.sub(r"[0-9]+(st|nd|rd|th)?|[()\[\]]", " ", name))
    return " ".join(word for word in words if word not in _WORDS and word not in _ROMAN)


def promise(header: Sequence[str], members: Family) -> float:
    """How strongly their headings suggest that these columns hold each period's treatment."""
    words, parts = stem(header, members).split(), members[min(members)]
    if heading_of(" ".join(words)).of("other") or is_rest(" ".join(words)):
        return 0
    if any(is_a("treatment", word, LIKELY) for word in words):
        return SURE + 1
    named = parts.periodic or not words or any(is_a("treatment", word) for word in words)
    return LIKELY + (parts.periodic == 2) if named else POSSIBLE


def period_numbers(names: Sequence[str]) -> list[float] | None:
    """A number for each name, equal for one period spelled two ways; None if the names give no order."""
    if all(re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9:.]+)?", name) for name in names):
        return [sorted(names).index(name) + 1.0 for name in names]  # A time at midnight may be a bare date.
    parts = [numbered(name) for name in names]
    if all(found and not re.search("[0-9]", found.suffix) for found in parts):
        words = sorted({found.prefix + found.suffix for found in parts if found}, key=len)
        if all(words[-1].startswith(word) for word in words):
            return [found.number for found in parts if found]
    shapes = {re.sub("[0-9]+", "0", name.casefold()) for name in names}
    # 01/02/2024 could be either of two days, but dates that start with the year sort as they stand.
    dated = any(re.search(r"(?<![0-9/.-])[0-9]{1,2}[/.-]([0-9]{1,2}|[A-Za-z]{3})", name) for name in names)
    if (len(shapes) == 1 and not dated) or all(len(name) == 1 for name in names):
        keys = sorted({natural_key(name)[0] for name in names})
        return [keys.index(natural_key(name)[0]) + 1.0 for name in names]
    return None
