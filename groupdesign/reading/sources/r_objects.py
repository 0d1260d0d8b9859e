"""The data frames and matrices in R's files.

rdata parses the file. Its own conversion drops columns whose names repeat and fails on any object that it
cannot convert, so we walk its tree and take only the tables.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .data_frames import frame_table, labelled, table_of, text_in
from .tables import Table

_ATOMIC = ("LGL", "INT", "REAL", "STR")


def r_tables(data: bytes, encoding: str | None) -> list[tuple[str, Table]]:
    """Each table, under the name by which R would reach it."""
    import rdata

    parsed = rdata.parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
    declared = parsed.extra.encoding
    if not declared or declared.upper() in ("ASCII", "US-ASCII", "ANSI_X3.4-1968"):
        declared = "utf-8"
    return list(_Node(parsed.object, encoding or declared).tables(""))


class _Node:
    """One object of R's."""

    def __init__(self, item: Any, encoding: str) -> None:
        self.item, self.encoding = item.referenced_object or item, encoding
        self.kind = self.item.info.type.name

    def tables(self, name: str) -> Iterator[tuple[str, Table]]:
        classes = self.attribute("class")
        if self.kind == "VEC" and "data.frame" in classes:
            yield name, self._data_frame()
        elif self.kind in ("LIST", "VEC"):
            for number, (key, part) in enumerate(self.parts(), 1):
                if key:
                    yield from part.tables(f"{name}${key}" if name else key)
                elif part.kind != "STR" or part.attribute("dim"):
                    yield from part.tables(f"{name}[[{number}]]")
        elif self.kind in _ATOMIC and len(self.attribute("dim")) == 2 and "table" not in classes:
            yield name, self._matrix()
        elif self.kind == "STR" and not self.attribute("dim"):
            yield name, _bare([[word] for word in self.values()])

    def parts(self) -> list[tuple[str, "_Node"]]:
        """The members of a list, each after its name if it has one."""
        if self.kind == "VEC":
            names = self.attribute("names") or [""] * len(self.item.value)
            return [
                (name or "", self._child(part)) for name, part in zip(names, self.item.value, strict=True)
            ]
        found, node = [], self
        while node.kind == "LIST":
            name = self._text(self._child(node.item.tag).item.value) if node.item.tag else ""
            found.append((name or "", self._child(node.item.value[0])))
            node = self._child(node.item.value[1])
        return found

    def values(self) -> list[Any]:
        if self.kind == "STR":
            return [self._text(word) for word in self.item.value]
        return list(self.item.value.tolist()) if self.kind in _ATOMIC else []

    def attribute(self, name: str) -> list[Any]:
        return node.values() if (node := self._attributes().get(name)) else []

    def _attributes(self) -> dict[str, "_Node"]:
        return dict(self._child(self.item.attributes).parts()) if self.item.attributes else {}

    def _child(self, item: Any) -> "_Node":
        return _Node(item, self.encoding)

    def _text(self, item: Any) -> str | None:
        """Bytes that are not in the encoding raise an error, since a guess might merge two labels."""
        import rdata

        text = rdata.conversion.convert_char(self._child(item).item, default_encoding=self.encoding)
        return text.decode(self.encoding) if isinstance(text, bytes) else text

    def _data_frame(self) -> Table:
        """A column that is itself a list or a wide matrix is passed over."""
        header, columns, ordered, listed = list[str | None](), [], {}, {}
        if (rows := self._attributes().get("row.names")) and rows.kind == "STR":
            header, columns = [None], [rows.values()]
        for name, column in self.parts():
            if column.kind not in _ATOMIC or np.prod(column.attribute("dim")[1:]) != 1:
                continue
            cells, classes = column.values(), column.attribute("class")
            if "factor" in classes:
                levels = column.attribute("levels")
                cells = [None if code is None else levels[code - 1] for code in cells]
                if "ordered" in classes:
                    ordered[name] = levels
                elif levels not in (sorted(levels, key=str), sorted(levels, key=lambda x: str(x).casefold())):
                    listed[name] = list(map(text_in, levels))
            elif codes := column._attributes().get("labels"):  # As haven keeps SPSS's and Stata's.
                names = dict(zip(codes.values(), codes.attribute("names"), strict=False))
                cells, ordered[name] = labelled(cells, names)
            header.append(name)
            columns.append(cells)
        return replace(table_of(header, columns, "R data", ordered), listed_levels=listed)

    def _matrix(self) -> Table:
        import pandas

        cells = np.array(self.values(), dtype=object).reshape(self.attribute("dim"), order="F")
        names = self._attributes().get("dimnames")
        sides = [
            pandas.Index(side.values(), name=name or None) if side.kind == "STR" else None
            for name, side in (names.parts() if names else [])
        ]
        if len(sides) < 2 or sides[1] is None:
            return _bare(cells.tolist())
        return replace(frame_table(pandas.DataFrame(cells, *sides)), kind="R data")


def _bare(rows: list[list[Any]]) -> Table:
    texts = [list(map(text_in, row)) for row in rows]
    return Table(texts.__iter__, len(texts), "R data", "row")
