"""What one cell means, and how a label is written so that it keeps its meaning.

A cell that starts with an apostrophe is literal, as in a spreadsheet: the rest is the label, exactly.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

_SPACE = " \t\r\n\v\f\x1a\x85\xa0\u2002\u2003\u2007\u2009\u200a\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
_WHOLE = re.compile(r"-?[0-9]{1,15}(\.0+|,00?)|-?[0-9](\.[0-9]+)?[eE][+-][0-9]{1,2}|-?[0-9]\.[0-9]+[eE][0-9]")
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_MISSING = {"", ".", "-", "--", "–", "—", "?", "NA", "na", "<NA>", "NaN", "nan", "NULL"}
_MISSING_WORDS = {"n/a", "n.a.", "missing", "dropout", "withdrawn"}
_SHEET_ERROR = re.compile(r"#(N/A|NV|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)")
_PLAIN_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,10}|-?(0|[1-9][0-9]{0,5})\.[0-9]{0,4}[1-9]")
# What a spreadsheet would run, or turn into a number, a date, a time or a truth value.
_MONTH = (
    r"(jan(uary?|vier)?|feb(ruary?|rero)?|mar(ch|s|zo)?|apr(il)?|mayo?|jun(e|io?)?|jul(y|io?)?|aug(ust)?"
    r"|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)"
)
_CONVERTED = re.compile(
    r"[=+\-@'\"#＝＋－＠].*|[($€£]?[0-9.,][0-9.,:/ +\-]*(e[+-]?[0-9]+)?([%)€]|[ap]m|(?<= )[ap])?|true|false"
    rf"|([0-9]+[ /-]?)?{_MONTH}[ /-]?[0-9]+|[0-9]+[ /-]?{_MONTH}",
    re.IGNORECASE | re.DOTALL,
)


def clean(cell: str) -> str:
    """Take away what is only an accident of typing or saving.

    >>> [clean(cell) for cell in (" A ", "1.0", "2.000000e+00", "007", "'1.0")]
    ['A', '1', '2', '007', "'1.0"]
    """
    if cell.isascii() and cell.isalnum():
        return cell
    cell = cell.strip(_SPACE)
    if cell.startswith("'"):
        return cell
    if len(cell) > 2 and cell[0] + cell[-1] in ('""', "“”", "‘’"):
        cell = cell[1:-1]
    cell = " ".join(unicodedata.normalize("NFKC" if cell.isdecimal() else "NFC", cell).split())
    if _WHOLE.fullmatch(cell) and (number := float(cell.replace(",", "."))).is_integer():
        return str(int(number))
    return cell


def folded(label: str) -> str:
    """What labels share when they differ only in case, or in the full-width letters of East Asian typing."""
    return label.translate(_NARROW).casefold()


def is_missing(cell: str) -> bool:
    return cell in _MISSING or cell.lower() in _MISSING_WORDS or bool(_SHEET_ERROR.fullmatch(cell))


def text_of(cell: str) -> str:
    """A cleaned cell without the marks of a literal."""
    if not cell.startswith("'") or len(cell) == 1:
        return cell
    return cell[1:-1] if len(cell) > 2 and cell.endswith("'") else cell[1:]


def literal(label: str) -> str:
    """The cell that reads as exactly this label. It is closed where its end could be mistaken."""
    return f"'{label}'" if label[-1:] in _SPACE + "'" else f"'{label}"


def fragile(labels: Sequence[str]) -> set[str]:
    """The labels that a spreadsheet, or our own reader, would take for something else.

    >>> sorted(fragile(["=1+1", "007", "NA", "low", "12", "a", "A"]))
    ['007', '=1+1', 'A', 'NA', 'a']
    """
    cases = Counter(map(folded, labels))
    return {
        label
        for label in labels
        if cases[folded(label)] > 1
        or clean(label) != label
        or is_missing(label)
        or (_CONVERTED.fullmatch(label) and not _PLAIN_NUMBER.fullmatch(label))
    }


def printable(text: str) -> str:
    return re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def is_formula(cell: str) -> bool:
    """Whether a spreadsheet would run it."""
    return bool(re.match(r"\s*[=+\-@＝＋－＠].", cell, re.DOTALL) and not re.fullmatch(r"[+-][0-9.,]+", cell))


class Digits(str):
    """A long number that is written as text, since a spreadsheet would round it."""
