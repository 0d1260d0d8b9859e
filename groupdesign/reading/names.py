"""The usual names of columns, and the order of periods from their names."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..design import natural_key
from ..errors import GroupDesignError
from ..wording import listed

# In each list an earlier name wins over a later one.
_SUBJECTS = (
    "subject subj subjid usubjid sub patient pat participant volunteer panelist panellist assessor judge "
    "taster consumer respondent animal cow steer pig sheep horse dog rabbit rat mouse person individual "
    "proband probant sujet sujeto paciente tier unit"
)
_PERIODS = (
    "period aperiod per prd periode periodo visit avisit session occasion phase position week day round "
    "stage time timepoint month woche besuch visite semaine"
)
_TREATMENTS = (
    "treatment trt trtp trta treat tmt tx formulation form product drug diet ration feed intervention "
    "condition therapy regimen medication sample dose behandlung produkt traitement tratamiento"
)
_SEQUENCES = "sequence seq trtseqp trtseq sequences sequenz secuencia treatments order group arm"
_COUNTS = "n count freq frequency replicates reps copies subjects patients participants size anzahl"
_ROLES = {
    "subject": f"{_SUBJECTS} id pid sid name no nr number row".split(),
    "period": f"{_PERIODS} order".split(),
    "treatment": _TREATMENTS.split(),
    "sequence": _SEQUENCES.split(),
    "count": _COUNTS.split(),
}
_DECORATION = re.compile(
    r"^(?:number|no|num|n)(?:of)?(?=subjects|patients|participants)|^(?:planned|study|treatment(?=seq|per|ord))"
    r"|(?<=...)(?:id|no|nr|num|number|code|name|label)$"
)
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_CARDINALS = "one two three four five six seven eight nine ten eleven twelve"
_WORDS = {word: i for words in (_ORDINALS, _CARDINALS) for i, word in enumerate(words.split(), 1)}
_ROMAN = {
    tens + units: 10 * i + j
    for i, tens in enumerate(["", "x", "xx", "xxx", "xl", "l", "lx"])
    for j, units in enumerate(["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"])
    if i or j
}

# A name and a number that a space would otherwise part, such as "Period 2".
_NUMBERABLE = "|".join(f"{_SUBJECTS} {_PERIODS} sequence seq group".split())
NUMBERED = re.compile(rf"\b({_NUMBERABLE})\.? +(?:[0-9]+|[IVX]+)\b", re.IGNORECASE)


def _plain(name: str) -> str:
    name = re.sub(r"(?<=\w)\s*[(\[].*", "", unicodedata.normalize("NFKD", name[:200].casefold()))
    return re.sub(r"[\W_]", "", name)


def rank(role: str, name: str) -> int | None:
    """How far down the role's list of names this one is, if it is there."""
    plain = _plain(name)
    for extra, form in enumerate([plain, _DECORATION.sub("", plain)]):
        if form in _ROLES[role]:
            return 2 * _ROLES[role].index(form) + extra
    return None


def has_role(name: str) -> bool:
    return any(rank(role, name) is not None for role in _ROLES)


def is_written_header(row: Sequence[str]) -> bool:
    """Whether a row opens like the header of the wide tables that groupdesign writes."""
    return len(row) > 1 and row[0] == "subject" and row[1] in ("period_1", "period 1")


def names_people(name: str) -> bool:
    """Whether a heading surely names subjects, where ``id`` might only number the rows."""
    place = rank("subject", name)
    return place is not None and place < 2 * len(_SUBJECTS.split())


def find_column(role: str, header: Sequence[str], wanted: str | None = None) -> int | None:
    """The column that the user names, by heading or by number, or else the likeliest for the role."""
    if wanted is not None:
        folded = [name.casefold() for name in header]
        if wanted.strip().casefold() in folded:
            return folded.index(wanted.strip().casefold())
        return (
            int(wanted) - 1
            if re.fullmatch(r"[1-9][0-9]{0,3}", wanted) and int(wanted) <= len(header)
            else None
        )
    ranks = {j: place for j, name in enumerate(header) if (place := rank(role, name)) is not None}
    return min(ranks, key=ranks.__getitem__, default=None)


def no_such_column(role: str, wanted: str, header: Sequence[str]) -> GroupDesignError:
    return GroupDesignError(f"--{role}-column {wanted!r} is not among the columns: {listed(header, most=20)}")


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
        return 2 if word in _ROLES["period"] else int(word in ("p", "wk") or (self.roman and not word))

    @property
    def personal(self) -> bool:
        return self.prefix in ("s", "sequence", "seq", "group") or names_people(self.prefix)


def numbered(name: str) -> Numbered | None:
    """
    >>> numbered("Visit 10").number, numbered("III").number, numbered("2nd period").number
    (10.0, 3, 2.0)
    """
    name = name[:200].casefold()
    if found := re.fullmatch(
        r"(\D*?)((?:(?<!\S)-)?[0-9]{1,9}(?:\.[0-9]+)?)(?:st|nd|rd|th)?(.*)", name, re.DOTALL
    ):
        return Numbered(_plain(found[1]), float(found[2]), re.sub(r"[\W_]", "", found[3]))
    words = re.findall(r"[^\W_]+", name)
    for i, word in reversed(list(enumerate(words[:2]))):
        if word in _WORDS or (word in _ROMAN and i == len(words) - 1):
            return Numbered(
                "".join(words[:i]), (_WORDS | _ROMAN)[word], "".join(words[i + 1 :]), word in _ROMAN
            )
    return None


def family(header: Sequence[str]) -> dict[int, Numbered]:
    """The columns that are numbered alike, as periods are. Of several such sets, the likeliest."""
    by_prefix: defaultdict[str, dict[int, Numbered]] = defaultdict(dict)
    for j, name in enumerate(header):
        if parts := numbered(name):
            by_prefix["p" if parts.prefix in ("p", "per", "period") else parts.prefix][j] = parts
    families = []
    for members in by_prefix.values():
        suffixes = {parts.suffix for parts in members.values()}
        if len({parts.number for parts in members.values()}) == len(members):
            families.append(members)
        else:
            families += [
                {j: p for j, p in members.items() if p.suffix == suffix} for suffix in sorted(suffixes)[:20]
            ]

    def likelihood(members: dict[int, Numbered]) -> tuple[bool, int, int, int]:
        j, parts = next(iter(members.items()))
        treats = any(word in _ROLES["treatment"] for word in (parts.prefix, parts.suffix))
        return treats, parts.periodic, len(members), -j

    return max((members for members in families if len(members) > 1), key=likelihood, default={})


def period_numbers(names: Sequence[str]) -> list[float] | None:
    """A number for each name, equal for one period spelled two ways; None if the names give no order."""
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
