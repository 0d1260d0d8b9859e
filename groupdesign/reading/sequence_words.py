"""Sequences written as one word: ``ABBA``, ``T1T1RR``, ``1-2-4-3``."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from ..writing.cells import is_missing, text_of

THEN = (
    r"(?i:(?:and )?then|followed by|dann|gefolgt von|puis|suivi de|luego|después|seguido de"
    r"|depois|poi|daarna)"
)
# What SDTM puts for the arm of a subject who has none.
_UNASSIGNED = re.compile(
    r"screen(ing)? fail(ure|ed)?|scrnfail|not ?(assigned|assgn|treated|trt)|unplan(ned treatment)?",
    re.IGNORECASE,
)
_SEPARATORS = (
    r"\s*(?:-+>|=>|[→>⇒])\s*",
    r"\s*[,;]\s*",
    r"\s*[/|]\s*",
    r"\s+[-–—]\s+",
    r"\s*[-–—]\s*",
    r"\s+",
    "_",
)
_LONGEST_RANGE = 500  # Beyond this, 101-2001 is likelier to be a site and a subject.
_SYMBOL = re.compile(r"[^\W\d_][0-9₀-₉]*['′*]?|[0-9.?]")


def split_word(word: str) -> list[str]:
    """
    >>> split_word("T1T1RR"), split_word("1-2-10"), split_word("low > high")
    (['T1', 'T1', 'R', 'R'], ['1', '2', '10'], ['low', 'high'])
    """
    word = text_of(word).strip("()[]{}")
    if word.isalpha() or word.isdecimal():
        return list(word)
    if re.search(rf"\s{THEN}\s", word):
        return re.split(rf"\s*[,;]?\s+{THEN}\s+|\s*[,;]\s+", re.sub(r"(?i)^first,? | first(?=,? )", "", word))
    for separator in _SEPARATORS:
        if len(parts := re.split(separator, word)) > 1:
            return parts
    if re.fullmatch(r"\w+(\.\w+){2,}", word):
        return word.split(".")
    symbols = _SYMBOL.findall(word)
    return symbols if "".join(symbols) == word else [word]


def split_words(words: Collection[str]) -> list[list[str]]:
    """Each word's symbols. One that is a single symbol of the others is a subject who stopped early."""
    parts = [[] if is_no_sequence(word) else split_word(word) for word in words]
    symbols = {symbol for each in parts for symbol in each}
    return [[word] if word in symbols else each for word, each in zip(words, parts, strict=True)]


def is_no_sequence(word: str) -> bool:
    return is_missing(word) or bool(_UNASSIGNED.fullmatch(word))


def has_arrows(word: str) -> bool:
    """Whether a word says outright that one thing comes after another."""
    return bool(re.search(rf"\w(?: > |\s*(?:-+>|=>|[→⇒])\s*|,? {THEN} )\w", word))


def range_in(word: str) -> range:
    """The numbers that a word such as 10-24, 0:20 or S1 to S6 spans. There are none if it is no range."""
    found = re.fullmatch(r"([^\W\d]*) ?([0-9]{1,6}) ?(?:[-–:]|to) ?(?:\1 ?)?([0-9]{1,6})", word)
    return range(int(found[2]), int(found[3]) + 1) if found else range(0)


def names_in(cell: str) -> list[str]:
    """
    >>> names_in("S1, S2 and S5"), names_in("7-9"), names_in("4 8"), names_in("Cow 4")
    (['S1', 'S2', 'S5'], ['7', '8', '9'], ['4', '8'], ['Cow 4'])
    """
    spaced = all(re.fullmatch(r"[^\W\d]*[0-9]+", part) for part in cell.split())
    names: list[str] = []
    for part in cell.split() if spaced else re.split(r"\s*(?:,? and |[,;&])\s*", cell.rstrip(",;")):
        span, prefix = range_in(part), re.split("[0-9]", part)[0]
        names += [f"{prefix}{number}" for number in span] if 1 < len(span) <= _LONGEST_RANGE else [part]
    return names


def are_sequences(words: Collection[str]) -> bool:
    """Whether these are sequences, and not names or prose: most are long enough, and they share symbols."""
    parts = split_words(set(words))
    if not parts or 2 * sum(len(symbols) > 1 for symbols in parts) <= len(parts):
        return False
    spread = Counter(symbol for symbols in parts for symbol in {symbol.casefold() for symbol in symbols})
    if not any(re.search(r"[^\W\d_]{2}", word) and not word.isupper() for word in words):
        return True
    return 4 * sum(times > 1 for times in spread.values()) >= 3 * len(spread)


def spelled_with(word: str, labels: Sequence[str]) -> list[int] | None:
    """The numbers of the labels that a word spells, in full or by initials, if it is made of them alone."""
    number = {label.casefold(): u for u, label in enumerate(labels)} | {
        label: u for u, label in enumerate(labels)
    }
    initials = {label[0].casefold(): u for u, label in enumerate(labels) if label[0].isalpha()}
    names = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    word = text_of(word)
    readings = [(split_word(word), number)]
    if not re.sub(rf"{names}|[\W_]", "", word, flags=re.IGNORECASE):
        readings.append((re.findall(names, word, flags=re.IGNORECASE), number))
    if len(initials) == len(labels):
        readings.append((split_word(word), initials))
    for symbols, known in readings:
        found = [known.get(symbol, known.get(symbol.casefold(), -1)) for symbol in symbols]
        if len(found) > 1 and -1 not in found:
            return found
    return None
