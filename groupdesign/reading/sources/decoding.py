"""From bytes in any encoding to UTF-8 with plain line ends."""

import codecs
import re
import unicodedata

from ...common.errors import GroupDesignError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_PAGES = ["cp1250", "cp1251", "cp1253", "mac_roman", "cp850", "cp932", "gb18030", "cp949", "big5"]
_ALPHABETS = ("àâæçéèêëîïôœùûüÿ", "äöüß", "áéíóúñü", "ãõáéíóúâêôçà", "àèéìòù", "åäöæøé", "éëïöüó")
# Where Central European letters land when they are read as Western ones, and no Western word has them.
_NOT_WESTERN = re.compile(
    r"(?i)[ìòù][a-z]|\bè[a-qs-z]|è[aeiouyáéí]|[éá]è|õ(?!e)|[a-z][¹³¿][a-z]|[£¯¥¿][a-z]{2}|[a-z]{3}[¹³¿æ]\b|\bœ[^iu]"
)
_CONTROLS = bytes([*range(9), *range(14, 26), *range(27, 32)])
_NOT_TEXT = "the file is not text, a workbook or a statistics package's data; save the design as CSV or xlsx"


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> tuple[bytes, str]:
    """The text, and the name of the encoding that it had."""
    name = encoding or _marked(data) or _guess(data, notes)
    if name != "utf-8" or not data.isascii():
        try:
            data = data.decode(name).removeprefix("\ufeff").encode()
        except LookupError:
            raise GroupDesignError(f"there is no encoding {name!r}; try utf-8, cp1252 or cp1250") from None
        except ValueError as error:
            line = getattr(error, "object", b"").count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise GroupDesignError(
                f"line {line} is not valid {name.removesuffix('-sig')}; mend it, or name another --encoding"
            ) from None
    data = data.rstrip(b"\0")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\x1b" in data:  # The colours of a terminal.
        data = re.sub(rb"\x1b\[[0-9;]*m", b"", data)
    for control in (control for control in _CONTROLS if control in data):
        line = data.count(b"\n", 0, data.index(control)) + 1
        raise GroupDesignError(f"{_NOT_TEXT} (line {line} has the control character {control:#04x})")
    return data, name


def _marked(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    start = data[:400]
    for name, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return name
    return None


def _guess(data: bytes, notes: list[str]) -> str:
    """UTF-8 if it fits; cp1252 if it reads like Western words; else the likeliest, with a warning."""
    if data.isascii() or _decoded(data, "utf-8") is not None:
        return "utf-8"
    if b"\0" in data[:100_000]:
        raise GroupDesignError(_NOT_TEXT)
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = data[start : start + 100_000]
    patched = sample.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", patched)) > 3 * patched.count("\ufffd"):
        return "utf-8"  # With a stray byte, whose line the error will name.
    western = _decoded(sample, "cp1252")
    if western is not None and _reads_as_western(western):
        if odd := set(re.findall(r"(?<![^\W\d])[À-ÖØ-öø-ÿ]+(?![^\W\d])", western)) - set("àÀéÉèÈå"):
            notes.append(
                f"read as cp1252, {min(odd)!r} has only accented letters; if the file is in Cyrillic or "
                "Greek, use --encoding cp1251 or cp1253"
            )
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=["cp1252", *_OTHER_PAGES]).best()
    central = _decoded(sample, "cp1250")
    latin = central and not re.search(r"[^\x00-\x7f]{4}|[^\x00-\x7f\w’–—°µ]", central)
    if latin and re.search(r"[a-z][^\x00-\x7f]|[^\x00-\x7f][a-z]", central or ""):
        name = "cp1250"
    elif best:
        name = best.encoding
    else:
        name = "cp1252" if western is not None else "latin-1"
    notes.append(
        f"the file does not say its encoding, and {name} is a guess; if labels look wrong, use --encoding"
    )
    return name


def _decoded(data: bytes, name: str) -> str | None:
    try:
        return data.decode(name)
    except UnicodeDecodeError:
        return None


def _reads_as_western(text: str) -> bool:
    """Other code pages, misread, give runs of accents, symbols inside words, or words of no one language."""
    if re.search(r"[^\x00-\x7f]{3}", text) or _NOT_WESTERN.search(text):
        return False
    inner = re.findall(r"(?<=[a-z])[^\x00-\x7f’–—\xa0](?=[a-z])", text)
    accents = {frozenset(re.sub("[a-zµºª²³¹]", "", word.lower())) for word in re.findall(r"[^\W\d_]+", text)}
    known = all(any(letters <= set(fixed_points) for fixed_points in _ALPHABETS) for letters in accents)
    return known and all(unicodedata.category(letter) == "Ll" for letter in inner)
