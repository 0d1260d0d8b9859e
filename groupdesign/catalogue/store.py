"""A catalogue on disk: ``catalogue.json``, and a file for each t and k with one entry a line.

Nothing here loads a numerical library, so that listing is quick.
"""

import json
import math
import os
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..common.errors import GroupDesignError
from ..common.files import PathLike, as_path, read_bytes
from ..common.limits import FORMAT, check_format, one_of, positive_number
from ..common.saving import Output, save
from ..common.wording import aim, listed

MANIFEST = "catalogue.json"

Entry = dict[str, Any]

_ID = re.compile(r"t(\d+)-k(\d+)-n(\d+)(?:-[a-z-]+)?")
_NOTES = ("searches", "proof_nodes")
_GROUP_KEYS = {"order": int, "transitive": bool, "doubly_transitive": bool}


def entry_id(t: int, k: int, n: int, variant: str = "") -> str:
    """The best design of a size has the bare id; others add their kind."""
    return f"t{t}-k{k}-n{n}" + (f"-{variant}" if variant else "")


@dataclass(frozen=True)
class Catalogue:
    """A folder of designs, each the best known by one criterion for one model.

    ``assumptions`` holds any further keywords that it was built under, with treatments named 1 to t.
    """

    folder: Path
    model: str
    effect: str
    criterion: str
    period_effects: bool
    assumptions: Mapping[str, Any] = field(default_factory=dict)

    def serves(self, model: object, effect: object) -> bool:
        """Whether it is for this model and effect. None stands for any."""
        wanted = (str(model).lower().replace("_", "-"), str(effect).lower().replace("_", "-"))
        same_effect = (
            effect is None or wanted[1] == self.effect or (self.model == "none" and wanted[1] != "carry-over")
        )
        return same_effect and (model is None or wanted[0] == self.model)

    def has(self, name: str) -> bool:
        parts = _ID.fullmatch(name.strip().lower())
        return bool(
            parts and any(entry["id"] == parts[0] for entry in self.entries(int(parts[1]), int(parts[2])))
        )

    def aim(self) -> str:
        further = "".join(f", {key.replace('_', ' ')} {value}" for key, value in self.assumptions.items())
        return f"{self.criterion}-efficiency for {aim(self.model, self.effect, self.period_effects)}{further}"

    def path(self, t: int, k: int) -> Path:
        return self.folder / f"t{t:02}-k{k:02}.jsonl"

    def shapes(self) -> list[tuple[int, int]]:
        """Each (t, k) that has a file."""
        names = (re.fullmatch(r"t(\d\d)-k(\d\d)\.jsonl", path.name) for path in self.folder.glob("*.jsonl"))
        return sorted((int(name[1]), int(name[2])) for name in names if name)

    def lines(self, t: int, k: int) -> list[tuple[str, bytes]]:
        """Each stored line, after where it stands."""
        path = self.path(t, k)
        lines = read_bytes(path, "catalogue").splitlines() if path.exists() else []
        return [(f"{path.name}, line {number}", line) for number, line in enumerate(lines, 1) if line.strip()]

    def entries(self, t: int, k: int) -> list[Entry]:
        return [parse_entry(where, line, t, k) for where, line in self.lines(t, k)]

    def of_size(self, t: int, k: int, n: int) -> list[Entry]:
        """The entries with n subjects, the bare id first. Only lines that could hold one are parsed."""
        name = entry_id(t, k, n).encode()
        entries = [parse_entry(where, line, t, k) for where, line in self.lines(t, k) if name in line]
        return [entry for entry in entries if entry["subjects"] == n]

    def select(
        self,
        treatments: Collection[int] | None = None,
        periods: Collection[int] | None = None,
        max_subjects: int | None = None,
        min_efficiency: float | None = None,
        symmetry: str | None = None,
    ) -> list[Entry]:
        floor = 0.0 if min_efficiency is None else positive_number("--min-efficiency", min_efficiency, 1)
        needed = symmetry and one_of("--symmetry", symmetry, ("transitive", "doubly_transitive"))
        return [
            entry
            for t, k in self.shapes()
            if (treatments is None or t in treatments) and (periods is None or k in periods)
            for entry in self.entries(t, k)
            if (max_subjects is None or entry["subjects"] <= max_subjects)
            and (entry["efficiency"][self.criterion] or 0) >= floor
            and (not needed or entry["group"][needed])
        ]

    def find(self, name: str) -> Entry:
        parts = _ID.fullmatch(name.strip().lower())
        if not parts or len(name) > 60:
            raise GroupDesignError(f"an id looks like t5-k6-n20; got {name!r}")
        t, k, n = map(int, parts.groups())
        entries = sorted(self.entries(t, k), key=lambda entry: abs(entry["subjects"] - n))
        for entry in entries:
            if entry["id"] == parts[0]:
                return entry
        near = (
            f"the nearest are {listed(entry['id'] for entry in entries[:3])}"
            if entries
            else "list shows its ids"
        )
        raise GroupDesignError(f"the catalogue has no entry {parts[0]}; {near}")

    def save(self, t: int, k: int, entries: Iterable[Entry]) -> None:
        ordered = sorted(entries, key=lambda entry: (entry["subjects"], entry["id"]))
        text = "".join(json.dumps(entry, separators=(",", ":")) + "\n" for entry in ordered)
        save(Output(self.path(t, k), text.encode(), "catalogue"))

    def save_manifest(self) -> None:
        aims = {key: getattr(self, key) for key in ("model", "effect", "criterion", "period_effects")}
        # A release that knows only format 1 would pass over further assumptions, so it is made to refuse.
        stored = (
            {"format": 2, **aims, "assumptions": self.assumptions}
            if self.assumptions
            else {"format": FORMAT, **aims}
        )
        save(Output(self.folder / MANIFEST, (json.dumps(stored, indent=2) + "\n").encode(), "catalogue"))


def is_entry_id(name: str) -> bool:
    return len(name) < 60 and bool(_ID.fullmatch(name.strip().lower()))


def shipped_catalogues() -> list[Catalogue]:
    """That for the full model, and then those in its subfolders."""
    first = open_catalogue()
    return [first, *(open_catalogue(path.parent) for path in sorted(first.folder.glob(f"*/{MANIFEST}")))]


def nearest_catalogue(catalogues: Iterable[Catalogue], model: str, effect: str) -> Catalogue:
    """The first that is for this model and effect, or else the first of all."""
    return max(catalogues, key=lambda each: each.serves(model, effect))


def catalogue_for(folder: PathLike | None, model: str | None, effect: str | None) -> Catalogue:
    """The catalogue in a folder, or the first shipped one, that is for the model and effect asked for."""
    shelves = shipped_catalogues() if folder is None and (model or effect) else [open_catalogue(folder)]
    for shelf in shelves:
        if shelf.serves(model, effect):
            return shelf
    asked = " ".join(f"--{name} {value}" for name, value in (("model", model), ("effect", effect)) if value)
    held = listed(f"--model {shelf.model} --effect {shelf.effect}" for shelf in shelves)
    raise GroupDesignError(f"there is no catalogue for {asked}, only for {held}; `catalogue build` makes one")


def open_catalogue(folder: PathLike | None = None) -> Catalogue:
    """The catalogue in a folder, or the shipped one for the full model."""
    if folder is None:
        here = Path(__file__).parent
        # A wheel carries the data inside the package; a checkout keeps it at the top.
        folder = here / "data" if (here / "data" / MANIFEST).exists() else here.parents[1] / "catalogue"
    path = as_path(folder)
    if not os.path.isfile(path / MANIFEST):
        raise GroupDesignError(
            f"{path} is not a catalogue: it has no {MANIFEST}; `catalogue build` makes one"
        )
    data = read_bytes(path / MANIFEST, "catalogue")
    try:
        stored = json.loads(data)
        check_format(stored["format"], f"the catalogue in {path}", newest=2)
        criterion = one_of("its criterion", stored["criterion"], "ADE")
        return Catalogue(
            path,
            str(stored["model"]),
            str(stored["effect"]),
            criterion,
            bool(stored["period_effects"]),
            dict(stored.get("assumptions", {})),
        )
    except GroupDesignError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise GroupDesignError(f"{path / MANIFEST} is damaged: {error}") from None


def parse_entry(where: str, line: bytes, t: int, k: int) -> Entry:
    """Check an entry's shape. Whether it tells the truth is for ``catalogue check``."""
    try:
        entry: Entry = json.loads(line)
        size = _ID.fullmatch(entry["id"])
        sound = (
            size is not None
            and tuple(map(int, size.groups())) == (t, k, entry["subjects"])
            and (entry["treatments"], entry["periods"]) == (t, k)
            and type(entry["subjects"]) is type(entry.get("proof_nodes", 0)) is int
            and type(entry.get("proved", False)) is bool
            and math.isfinite(entry["efficiency"]["A"])
            and all(math.isfinite(entry["efficiency"][name] or 0) for name in ("D", "E", "trace"))
            and all(isinstance(entry["group"][key], variant) for key, variant in _GROUP_KEYS.items())
            and isinstance(entry["construction"]["method"], str)
            and isinstance(entry["construction"]["description"], str)
            and all(
                math.isfinite(effort) and isinstance(seed, int) for seed, effort in entry.get("searches", ())
            )
        )
    except (ValueError, KeyError, TypeError, RecursionError, OverflowError):
        sound = False
    if not sound:
        raise GroupDesignError(f"the catalogue is damaged at {where}: that is not an entry for t={t}, k={k}")
    return entry


def is_best_transitive(entry: Entry) -> bool:
    """Whether it stands for the best transitive design of its size, and not for one construction's."""
    size = entry["treatments"], entry["periods"], entry["subjects"]
    return entry["group"]["transitive"] and entry["id"] in (entry_id(*size), entry_id(*size, "transitive"))


def proof_nodes(entry: Entry) -> int | None:
    """The nodes that proved an entry the best of its size, if it is proved."""
    return int(entry.get("proof_nodes", 0)) if entry.get("proved") else None


def listed_entry(entry: Entry) -> Entry:
    """An entry as ``catalogue list --json`` prints it, without the builder's notes."""
    return {key: value for key, value in entry.items() if key not in _NOTES} | {
        "proved": entry.get("proved", False)
    }
