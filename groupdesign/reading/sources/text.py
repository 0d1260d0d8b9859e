"""Cutting text into rows and cells: CSV, Markdown, LaTeX, R's output and plain typing."""

import csv
import html
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, pairwise

from ...common.errors import GroupDesignError
from ...periods import LEAD_IN
from ...writing.cells import clean, literal
from ...writing.latex_cells import text_in
from ...writing.marks import SESSIONS, sessions_cell
from ..headings import has_role
from ..numbering import NUMBERED, family
from ..sequence_words import THEN
from .tables import SAMPLE, Table, is_comment

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_PASTED_BYTES = 1_000_000  # Nobody pastes more than this, so larger files skip the tidying.
_RULE = re.compile(r"[\s|+:]*[-=_─━═]{3}[-=_─━═\s|+:┼┬┴├┤┌┐└┘╪╞╡]*|[┌├└][─┬┼┴]+[┐┤┘]|\s*(```|~~~).*")
_MARKDOWN_RULE = re.compile(r"\s*\|?\s*:?-+:?\s*(\|\s*:?-+:?\s*)+\|?\s*")
_LATEX_MARKUP = re.compile(
    r"\\(begin|end)\{\w+\*?\}(\s*\[\w+\])?(\s*\{[^&]*?\}+(?=\s|$))?|\\(hline|\w+rule|endhead|centering)\b"
    r"|\\c(midrule|line)\S*|\\[lr]?(left|right)\b\s*[()\[\].]?|\\[\[\]]|(?<!\\)%.*"
)
_COUNT = re.compile(r"\s*\(?(?:[x×*]|\bn\s*=)\s*([0-9]+)\)?\s*$|\s*[(:]\s*([0-9]+)\)?\s*$")
_ARROW = rf" (?:-+>|=>|[→>⇒–-]|{THEN}) "
_CHAIN = re.compile(rf"\w (?:-+>|=>|[→>⇒]|{THEN}) \w|^[^-–]*\w( [-–] \w+){{2,}}\s*$")
_ROW_NAME = re.compile(r"\s*([\w .]{1,30}:|[0-9]+[.)]) +(?=\w)")
_GRID_HEADER = re.compile(r" *Subject +(\| +)?(lead-in|[0-9]{1,9})( +(\||[0-9]{1,9}))* *")
_END = "\x01"


def text_table(data: bytes, named: Callable[[list[str]], bool] = lambda row: False) -> Table:
    """``data`` is UTF-8 with plain line ends. ``named`` recognises a row that has the user's columns."""
    if re.search(rb"(?m)^\s*\\begin\{(tabular|longtable)", data[:100_000]):
        return _latex_table(_unwrapped(data))
    data = _without_hash(_datalines(data), named)
    if len(data) < _PASTED_BYTES:
        data = _unwrapped(data)
        if grid := _printed_grid(data.decode().split("\n")):
            return Table(lambda: iter(grid), len(grid), "a printed grid")
    sample = _sample(data)
    if sample and (plain := re.match(r"(?:subject|code)([,\t])(?:period|treatment|lead_in)", sample[0])):
        return _delimited(data, plain[1])
    if _is_markdown(sample):
        return Table(lambda: map(_markdown_cells, _lines(data)), _length(data), "a Markdown table")
    delimiter = _delimiter(sample)
    if len(data) < _PASTED_BYTES and not (delimiter and b'"' in data and b"[" not in data[:200]):
        text = data.decode()
        if sum("&" in line for line in sample) > 1 and "\\\\" in text and delimiter != ",":
            return _latex_table(data)
        data = "\n".join(_marked_off(_unwrap_r_matrix(_tidied(text.split("\n"))))).encode()
        sample = _sample(data)
        delimiter = _delimiter(sample)
    if delimiter is None:
        split = _splitter(sample)
        return Table(lambda: map(split, _lines(data)), _length(data), "text", unquoted=(data, b""))
    return _delimited(data, delimiter)


def _datalines(data: bytes) -> bytes:
    """Of a SAS program, only the data and the names of its INPUT statement, each on the line where it was."""
    found = re.search(rb"(?is)\binput\s([^;]*);.*?\b(?:datalines|cards|lines)4?\s*;[ \t]*\n", data[:100_000])
    if not found:
        return data
    names = re.findall(rb"(?<![\w$.:])[A-Za-z_]\w*(?![\w.])", found[1])
    rows = data[found.end() :].partition(b";")[0]
    delimiter = b"," if re.search(rb"(?i)\bdsd\b|(dlm|delimiter)\s*=\s*.,", data[: found.end()]) else b" "
    if b"@@" in found[1] and names:  # A line may hold several rows.
        cells = rows.replace(delimiter, b" ").split()
        rows = b"\n".join(delimiter.join(cells[i : i + len(names)]) for i in range(0, len(cells), len(names)))
    return b"\n" * (data.count(b"\n", 0, found.end()) - 1) + delimiter.join(names) + b"\n" + rows


def _without_hash(data: bytes, named: Callable[[list[str]], bool]) -> bytes:
    """A comment is the header, if it has headings and the width of the rows below it, which have none."""
    for found in islice(re.finditer(rb'(?m)^"?(#+ *)([^\W\d].*)\n(?=\s*([^#\s].*))', data[:100_000]), 3):
        mark = _delimiter([found[3].decode(errors="replace")])
        top, row = (
            [clean(x.strip('"')) for x in found[i].decode(errors="replace").split(mark)] for i in (2, 3)
        )
        headed = named(top) or sum(map(has_role, top)) >= (1 if mark else 2)
        fits = len(top) == len(row) > 1 and not any(map(has_role, row)) and not _periodic(row)
        if headed and fits and data.count(b"\n", 0, found.start()) < 40:
            return data[: found.start(1)] + data[found.end(1) :]
    return data


def _periodic(row: list[str]) -> bool:
    return any(each.periodic for each in family(row).values())


def _unwrapped(data: bytes) -> bytes:
    """Take off the quotation marks that Windows's echo leaves, and give a LaTeX table's rows a line each."""
    if quoted := re.fullmatch(rb"""\s*(["'])([^"'\n]+)\1\s*""", data):
        return quoted[2]
    if b"\\begin{" in data or data.strip().count(b"\n") == 0 < data.count(b"&"):
        return re.sub(rb"\\\\(\[[^\]\n]*\])?(?=[^\n]*&)", rb"\g<0>\n", data)
    return data


def _printed_grid(lines: list[str]) -> list[list[str]] | None:
    """Our report's grid, if it has panels, or bars after a lead-in or a session."""
    starts = [i for i, line in enumerate(lines) if _GRID_HEADER.fullmatch(line)]
    top = [cell for start in starts for cell in lines[start].split()[1:]]
    numbers = [int(cell) for cell in top if cell.isdecimal()]
    if (len(starts) < 2 and "|" not in top) or top[0] == "|" or numbers != sorted(set(numbers)):
        return None
    gap = " {2,}" if "  " in lines[starts[0]].strip() else " +"
    rows: dict[str, list[str]] = {}
    for start, end in pairwise([*starts, len(lines)]):
        unbroken = True
        for line in lines[start + 1 : end]:
            name, *cells = re.split(gap, line.strip())
            unbroken &= name not in ("", "Period")
            if unbroken or (name.isdecimal() and cells):
                rows.setdefault(name, []).extend(cells)
    sizes = [len(part.split()) for part in " ".join(top).split("|") if re.search("[0-9]", part)]
    sessions = [sessions_cell(sizes)] if len(sizes) > 1 else []
    names = [LEAD_IN if cell == "lead-in" else cell for cell in top if cell != "|"]
    table = [["Subject", *names, SESSIONS] if sessions else ["Subject", *names]]
    for name, cells in rows.items():
        if [cell == "|" for cell in cells] != [cell == "|" for cell in top]:
            raise GroupDesignError(f"the cells of subject {name} do not match the periods of the grid")
        table.append([name, *(cell for cell in cells if cell != "|"), *sessions])
    return [[]] * starts[0] + table  # The empty rows keep the numbers of the lines.


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="\n")


def _length(data: bytes) -> int:
    return data.count(b"\n") + 1


def _sample(data: bytes) -> list[str]:
    return list(islice(filter(str.strip, _lines(data)), SAMPLE))


def _is_markdown(sample: list[str]) -> bool:
    first = next((i for i, line in enumerate(sample) if "|" in line), len(sample))
    return any(_MARKDOWN_RULE.fullmatch(line) for line in sample[max(first, 1) : first + 6])


def _markdown_cells(line: str) -> list[str]:
    line = line.strip()
    if "|" not in line or _MARKDOWN_RULE.fullmatch(line):
        return []
    if not re.search(r"[\\&*`_]", line):
        return line.removeprefix("|").split("|")
    return [
        _markdown_text(cell.strip()) for cell in re.findall(r"((?:\\.|[^|])*)\|?", line.removeprefix("|"))
    ]


def _markdown_text(cell: str) -> str:
    """A cell that starts with a numeric entity is literal; that is how the writer marks one."""
    if emphasised := re.fullmatch(r"(\*\*|__|[*_`])(.+)\1", cell):
        cell = emphasised[2]
    text = re.sub(r"\\([^\w\s]|_)|&#?\w{1,8};", lambda found: found[1] or html.unescape(found[0]), cell)
    return literal(text) if cell.startswith("&#") else text


def _latex_table(data: bytes) -> Table:
    return Table(lambda: map(_latex_cells, _lines(data)), _length(data), "a LaTeX table")


def _latex_cells(line: str) -> list[str]:
    line = _LATEX_MARKUP.sub("", re.sub(r"\\\\(\[.*?\])?", "", line))
    cells = re.split(r"(?<!\\)&", line)
    return [text_in(cell.strip(" \t\n")) for cell in cells] if len(cells) > 1 else []


def _tidied(lines: list[str]) -> list[str]:
    """Blank out rules, fences and prompts, and take off a forum's quoting and a program's brackets."""
    if any(line.startswith("#>") for line in lines):
        lines = [line[2:] if line.startswith("#>") else "" for line in lines]
    lines = ["" if _RULE.fullmatch(line) else line.replace("│", "|") for line in lines]
    for prefix in ("##", ">"):
        if all(line.startswith(prefix) for line in lines if line.strip()):
            lines = [line.removeprefix(prefix) for line in lines]
    lines = ["" if line.startswith(("> ", ">>> ")) else line for line in lines]
    filled = [line.strip() for line in lines if line.strip()]
    if all(line.startswith(("- ", "* ", "• ")) for line in filled):
        return [line.strip()[2:] for line in lines]
    bracketed = filled and filled[0].startswith(("[", "{", "(", "array("))
    if bracketed and not re.match(r"\[,?[0-9]+,?\]", filled[0]):
        text = re.sub(r"[\])}] *,? *(?=[\[({])", "\n", "\n".join(lines).replace("array(", ""))
        return [re.sub(r"^[\s\[({]+|[\s\])},;]+$", "", line) for line in text.split("\n")]
    # What R prints for a vector of words: [1] "ABB" "BAA"
    return [re.sub(r"^\s*\[[0-9]+\] ", "", line) for line in lines]


def _marked_off(lines: list[str]) -> list[str]:
    """Make delimiters of the arrows in ``A -> B -> C`` and of the colon in ``Group 1: A, B, C``."""
    filled = [line for line in lines if line.strip()]
    mark = _delimiter(filled[:SAMPLE])
    if mark is None and 2 * sum(bool(_CHAIN.search(line)) for line in filled) > len(filled):
        lines, mark = [re.sub(rf"{_ARROW}| {{2,}}", "\t", line.strip()) for line in lines], "\t"
    named = [_ROW_NAME.match(line) for line in lines]
    if len(filled) == 1:
        return [line[name.end() :] if name else line for line, name in zip(lines, named, strict=True)]
    if mark and 2 * sum(map(bool, named)) > len(filled):
        return [
            name[1] + mark + line[name.end() :] if name else line
            for line, name in zip(lines, named, strict=True)
        ]
    return lines


def _unwrap_r_matrix(lines: list[str]) -> list[str]:
    """R prints a wide matrix in blocks of columns; put them side by side again."""
    starts = [i for i, line in enumerate(lines) if re.fullmatch(r"(\s*\[,[0-9]+\])+\s*", line)]
    if len(starts) < 2 or "[,1]" in lines[starts[1]]:
        return lines
    lines, height = list(lines), starts[1] - starts[0]
    for start in starts[1:]:
        for offset, line in enumerate(lines[start : start + height]):
            lines[starts[0] + offset] += " " + (" ".join(line.split()[1:]) if offset else line)
            lines[start + offset] = ""
    return lines


def _delimiter(sample: list[str]) -> str | None:
    """The mark that cuts most lines, unless the lines that it leaves whole look more like the table."""
    if sample and (declared := re.fullmatch(r'"?sep=([,;|\t])"?\s*', sample[0], re.IGNORECASE)):
        return declared[1]
    text = re.sub(r'"[^"]*"|\[,[0-9]+\]|\[[0-9]+,\]', "x", "".join(line[:5000] + "\n" for line in sample))
    lines = [line for line in text.split("\n") if line.strip()]
    lines = [line for line in lines if not is_comment(line.lstrip())] or lines
    cut = {mark: sum(mark in line.strip().strip(";,") for line in lines) for mark in _DELIMITERS}
    mark = max(cut, key=cut.__getitem__)
    if not cut[mark]:  # One column, saved with an empty one beside it.
        return next((mark for mark in ";," if lines and all(mark in line for line in lines)), None)
    others = Counter(len(line.split()) for line in lines if mark not in line)
    return mark if cut[mark] >= max(others.values(), default=0) else None


def _delimited(data: bytes, mark: str) -> Table:
    def parse(source: Iterable[str]) -> "csv._reader":  # type: ignore[name-defined]
        return csv.reader(source, delimiter=mark, skipinitialspace=True)

    def line(index: int) -> int:
        reader = parse(_lines(data))
        deque(islice(reader, index), maxlen=0)
        return int(reader.line_num) + 1

    # An unclosed quotation mark would silently swallow every later row.
    quoted = b'"' in data
    if quoted and (last := deque(enumerate(parse(chain(_lines(data), [_END]))), maxlen=1).pop())[1] != [_END]:
        raise GroupDesignError(f"a quotation mark on line {line(last[0])} is never closed")
    kind, unquoted = f"text with {_DELIMITERS[mark]}", None if quoted else (data, mark.encode())
    return Table(lambda: parse(_lines(data)), _length(data), kind, line=line, unquoted=unquoted)


def _splitter(sample: list[str]) -> Callable[[str], list[str]]:
    """Cut at spaces, but not inside quotation marks, ``Period 2``, or a label in well-spaced columns."""
    spaced = [re.split(r"\s{2,}", line.strip()) for line in sample if not is_comment(line)]
    widths = Counter(map(len, spaced)).most_common(1)
    wordy = sum(any(re.search(r"[^\W\d]{2} \w|\w [^\W\d]{2}", cell) for cell in row[1:]) for row in spaced)
    if widths and widths[0][0] > 1 and widths[0][1] >= len(spaced) - 2 and 2 * wordy > len(spaced):
        return lambda line: re.split(r"\s{2,}", line.strip())
    text = "".join(line[:5000] for line in sample)
    names = Counter(name.lower() for name in NUMBERED.findall(text))
    joined = "".join(
        rf"(?i:{name})\.? +(?:[0-9]+|[IVX]+)\b[:.]?|" for name, times in names.items() if times > 1
    )
    if not joined and not re.search(r"[\"'#×*=(:]|\bx|[0-9]x\b", text):
        return str.split
    word = re.compile(joined + r"\"[^\"]*\"|'[^']*'(?!\S)|\S+")

    def split(line: str) -> list[str]:
        if re.match(r"\s*#(?![0-9])", line):
            return []
        line = re.sub(r"^\s*([0-9]+)\s*[x×*]\s+(\S{2,})\s*$", r"\2 \1", line)
        times = _COUNT.search(line) if len(line) < 200 else None
        if times and re.fullmatch(r"\s*\S*[A-Z]\S+", line[: times.start()]):
            return [line[: times.start()], times[1] or times[2]]
        return word.findall(line)

    return split
