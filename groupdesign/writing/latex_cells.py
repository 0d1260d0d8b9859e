r"""Text as the cell of a LaTeX table, and back again, by pylatexenc.

LaTeX prints some different labels alike, such as those that differ only in their spaces. Such a label is
written as ``\exactly{bytes}{text}``, which prints the text, and has the label's own UTF-8 in hexadecimal.
"""

import re
from functools import cache, lru_cache
from typing import Any

from ..common.errors import GroupDesignError
from .cells import literal, printable

PREAMBLE = r"\newcommand{\exactly}[2]{#2}"
_EXACTLY = re.compile(r"\\exactly\{((?:[0-9a-f]{2})+)\}\{(.*)\}")
# Macros that only change how a cell looks, with their arguments. Of those that keep one, it is the last.
_KEEPING = dict.fromkeys(
    [
        "mathbf",
        "mathit",
        "mathsf",
        "mathtt",
        "mathcal",
        "boldsymbol",
        "bm",
        "texttt",
        "textsf",
        "textup",
        "textnormal",
        "textsubscript",
        "mbox",
    ],
    "{",
) | {"multicolumn": "{{{", "multirow": "[{{{", "makecell": "[{", "thead": "[{", "exactly": "{{"}
_DROPPED = dict.fromkeys(
    [
        "bf",
        "it",
        "rm",
        "sc",
        "sf",
        "tt",
        "em",
        "bfseries",
        "itshape",
        "scshape",
        "sffamily",
        "ttfamily",
        "tiny",
        "scriptsize",
        "footnotesize",
        "small",
        "normalsize",
        "large",
        "Large",
        "strut",
        "cr",
        "tabularnewline",
        "addlinespace",
    ],
    "",
) | {"rowcolor": "[{", "cellcolor": "[{", "color": "[{"}


def latex_for(text: str, exact: bool = False) -> str:
    """LaTeX that prints the text and reads back as it. An ``exact`` label is never tidied on reading."""
    shown = escaped(text)
    try:
        plain = not exact and text_in(shown) == text
    except GroupDesignError:
        plain = False
    return shown if plain else rf"\exactly{{{text.encode(errors='replace').hex()}}}{{{shown}}}"


def escaped(text: str) -> str:
    """LaTeX that prints the text."""
    coded = _encoder().unicode_to_latex(" ".join(printable(text).split()))
    # After a row's end, [ and * would be read as its options; in a pair, dashes and quotes would join.
    return re.sub(r"^[\[*]|-(?=-)|,(?=,)|[!?](?=`)", r"{\g<0>}", coded.replace("|", r"\textbar{}"))


@lru_cache(maxsize=4096)
def text_in(cell: str) -> str:
    r"""What a cell says. A subscript joins its letter.

    >>> text_in(r"$\leq$5 \textbf{mg}"), text_in("$T_{1}$")
    ('≤5 mg', 'T1')
    """
    if not re.search(r"[\\{}$_~]", cell):
        return cell
    if exact := _EXACTLY.fullmatch(cell):
        label = bytes.fromhex(exact[1]).decode(errors="replace")
        if escaped(label) == exact[2]:  # Otherwise somebody has changed the text, and that is what counts.
            return literal(label)
    from pylatexenc.latexwalker import LatexWalkerError

    decoder, syntax = _decoder()
    try:
        return str(decoder.latex_to_text(re.sub(r"(?<!\\)_", "{}", cell), latex_context=syntax))
    except (LatexWalkerError, AttributeError, IndexError, KeyError, TypeError, RecursionError):
        raise GroupDesignError(f"the LaTeX of the cell {cell[:60]} is not complete") from None


@cache
def _encoder() -> Any:
    from pylatexenc.latexencode import UnicodeToLatexEncoder

    return UnicodeToLatexEncoder(replacement_latex_protection="braces", unknown_char_warning=False)


@cache
def _decoder() -> tuple[Any, Any]:
    """The decoder, and the syntax of its macros. It knows each symbol that the encoder writes."""
    from pylatexenc import latex2text, latexencode, latexwalker, macrospec

    syntax, meanings = latexwalker.get_default_latex_context_db(), latex2text.get_default_latex_context_db()
    symbols = {"textbar": "|", "textasciicircum": "^"}
    for code, latex in latexencode.get_builtin_uni2latex_dict().items():
        macro = re.fullmatch(r"(?:\\ensuremath\{)?\\([a-zA-Z]+)\}?", latex)
        if macro and meanings.get_macro_spec(macro[1]) is None:
            symbols.setdefault(macro[1], chr(code))
    texts: dict[str, object] = symbols | dict.fromkeys(_DROPPED, "") | dict.fromkeys(_KEEPING, _last_argument)
    shapes = [macrospec.MacroSpec(*each) for each in (_KEEPING | _DROPPED).items()]
    syntax.add_context_category("cells", macros=shapes, prepend=True)
    meanings.add_context_category(
        "cells", macros=[latex2text.MacroTextSpec(*each) for each in texts.items()], prepend=True
    )
    meanings.set_unknown_macro_spec(latex2text.MacroTextSpec("", _refuse))
    return latex2text.LatexNodes2Text(latex_context=meanings), syntax


def _last_argument(node: Any, l2tobj: Any) -> str:
    return str(l2tobj.nodelist_to_text(node.nodeargd.argnlist[-1:]))


def _refuse(node: Any) -> str:
    raise GroupDesignError(
        f"the table has the LaTeX macro \\{node.macroname}, whose meaning is not known; write out its text"
    )
