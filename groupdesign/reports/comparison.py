"""``compare``: several designs under one set of assumptions, in one table."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ..catalogue.entries import design_of
from ..catalogue.store import is_entry_id, open_catalogue, shipped_catalogues
from ..common.errors import GroupDesignError, message_of, warn
from ..common.files import PathLike
from ..common.limits import FORMAT, whole_number
from ..common.records import Record
from ..common.wording import BALANCE, Table, listed, variance
from ..design import Design, check_crossover, with_provenance
from ..groups.symmetry import canonical_form
from ..optimality.assumptions import assumptions_of
from ..optimality.efficiency import Efficiency
from ..optimality.rules import NO_RULES
from ..reading.opening import read_design
from ..reading.result import FromFile
from ..settings.calls import CompareCall
from ..settings.designs import called_design
from ..settings.plans import reading_settings
from ..settings.resolving import public
from ..writing.documents import Document, text_section
from . import sentences
from .facts import Facts

_MOST = 200
_LETTERS = dict(zip(BALANCE, "PSCGBO", strict=True))


class Ranked(NamedTuple):
    """A design with its place in a comparison."""

    name: str
    facts: Facts
    rank: int
    same_as: str | None

    @property
    def per_observation(self) -> float | None:
        """The variance times the number of observations."""
        design, mean = self.facts.design, self.facts.own.score.mean_variance
        return mean and mean * design.subjects * design.periods


@dataclass(frozen=True)
class ComparedDesign(Record):
    """One row of a comparison.

    ``same_as`` names an earlier design that is this one, up to relabelling and the order of subjects.
    """

    name: str
    rank: int
    treatments: int
    periods: int
    subjects: int
    mean_contrast_variance: float | None
    variance_per_observation: float | None
    efficiency: Efficiency | None
    same_as: str | None


@dataclass(frozen=True, repr=False)
class Comparison(Record):
    """What ``compare`` returns. Each attribute is a key of ``to_dict``; print it for the table."""

    _ranked: tuple[Ranked, ...]

    @property
    def format(self) -> int:
        return FORMAT

    @property
    def designs(self) -> tuple[ComparedDesign, ...]:
        """In the order given."""
        return tuple(
            ComparedDesign(
                each.name,
                each.rank,
                each.facts.design.treatments,
                each.facts.design.periods,
                each.facts.design.subjects,
                each.facts.own.score.mean_variance,
                each.per_observation,
                each.facts.own.score.efficiency,
                each.same_as,
            )
            for each in self._ranked
        )

    _if_present = ("plan",)

    @property
    def plan(self) -> str | None:
        """The plan that the settings came from."""
        return plan.name if (plan := self._ranked[0].facts.plan) else None

    @cached_property
    def _table(self) -> Table:
        sizes = len({(each.facts.design.subjects, each.facts.design.periods) for each in self._ranked}) > 1
        rows = [
            [
                each.rank,
                each.name,
                f"{each.facts.design.treatments},{each.facts.design.periods},{each.facts.design.subjects}",
                variance(each.facts.own.score.mean_variance),
                *[variance(each.per_observation)] * sizes,
                sentences.efficiency_in_words(each.facts.own) if each.facts.own.score.estimable else "-",
                each.facts.group["order"],
                "".join(letter for name, letter in _LETTERS.items() if not each.facts.balance[name]) or "-",
            ]
            for each in sorted(self._ranked, key=lambda each: each.rank)
        ]
        header = [
            "Rank",
            "Design",
            "t,k,n",
            "Variance",
            *["Per obs."] * sizes,
            "Efficiency",
            "Group",
            "Balance",
        ]
        return Table(
            f"Ranked by mean variance, for {self._ranked[0].facts.assumptions.aim}",
            header,
            rows,
            "><<" + ">" * (3 + sizes) + "<",
        )

    def _notes(self) -> list[str]:
        ranked, first = self._ranked, self._ranked[0].facts
        notes = [
            f"{each.name} is the same design as {each.same_as}, up to relabelling and the order of subjects."
            for each in ranked
            if each.same_as
        ]
        notes += [
            f"{each.name} has no variance: {why}." for each in ranked if (why := each.facts.why_inestimable)
        ]
        if len({each.facts.design.treatments for each in ranked}) > 1:
            notes.append(
                "These designs have different numbers of treatments, so they do not answer the same question."
            )
        held = [
            f"{letter} {BALANCE[name].lower()}"
            for name, letter in _LETTERS.items()
            if any(not each.facts.balance[name] for each in ranked)
        ]
        key = (
            f"Variance is the mean for {listed(first.assumptions.names) or 'a difference'}, as a multiple "
            "of the error variance."
        )
        if "Per obs." in self._table.header:
            key += (
                " Per obs. is that times the number of observations, so that sizes can be compared; "
                "less is better."
            )
        key += " Efficiency is against the bound for the design's own size. Group is the order of G_d."
        read = [f"{each.name} was read as {how}." for each in ranked if (how := each.facts.design.read_as)]
        return [
            *notes,
            sentences.assumed(first),
            key + (f" Balance: {', '.join(held)}." if held else ""),
            *read,
        ]

    @property
    def _document(self) -> Document:
        return Document(self._table.title, [self._table], [text_section("Notes", *self._notes())])

    def __repr__(self) -> str:
        return self._document.text()

    def _repr_html_(self) -> str:
        return self._document.html(whole_page=False)


@public(CompareCall)
def compare(call: CompareCall) -> Comparison:
    """Rank designs by the mean variance of the contrasts, under one set of assumptions.

    Parameters
    ----------
    designs
        A list of designs, paths and catalogue ids, or a dictionary that gives them names.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> rows = compare([["AB", "BA"], ["XY", "YX"]], model="none").designs
    >>> [(row.rank, row.same_as) for row in rows]
    [(1, None), (1, 'design 1')]
    """
    designs = call.designs
    if isinstance(designs, str | Design) or not isinstance(designs, Iterable):
        raise GroupDesignError(
            f"compare needs a list of designs, files or catalogue ids; got {type(designs).__name__}"
        )
    if isinstance(designs, Mapping):
        named = [(str(name), item) for name, item in designs.items()]
    else:
        named = [
            (str(item) if isinstance(item, str | os.PathLike) else f"design {i}", item)
            for i, item in enumerate(designs, 1)
        ]
    return compare_named(named, call)


def _opened(item: object, call: CompareCall, folder: PathLike | None) -> object:
    """A file, or else an id: in the shipped catalogue for this model if that has it, and then in
    the others.
    """
    if not isinstance(item, str | os.PathLike):
        return item
    if os.path.exists(item) or not is_entry_id(str(item)):
        return read_design(item, **reading_settings(None, "compare", call.given))
    shelves = shipped_catalogues() if folder is None else [open_catalogue(folder)]
    shelves.sort(key=lambda shelf: (not shelf.has(str(item)), not shelf.serves(call.model, call.effect)))
    source = f"an entry of the catalogue for {shelves[0].aim()}"
    return with_provenance(design_of(shelves[0], shelves[0].find(str(item))), FromFile(read_as=source))


def compare_named(
    named: list[tuple[str, Any]], call: CompareCall, folder: PathLike | None = None
) -> Comparison:
    """Any id is sought in the catalogue in ``folder``, if there is one."""
    whole_number("the number of designs to compare", len(named), 1, _MOST)
    found = []
    for name, item in named:
        source = _opened(item, call, folder)
        try:
            design = check_crossover(called_design(source, call, call.opened))
            found.append(Facts(design, assumptions_of(design, call), NO_RULES, plan=call.opened))
        except GroupDesignError as error:
            raise GroupDesignError(f"for {name}, {message_of(error)}") from None
    if len({facts.assumptions.marks for facts in found}) > 1:
        warn("these designs remember different sessions, factors or lead-ins; each is scored under its own")
    means = [facts.own.score.mean_variance or float("inf") for facts in found]
    forms = [canonical_form(facts.design) for facts in found]
    return Comparison(
        tuple(
            Ranked(
                name,
                facts,
                1 + sum(other < means[i] * (1 - 1e-9) for other in means),
                named[forms.index(forms[i])][0] if forms.index(forms[i]) < i else None,
            )
            for i, ((name, _), facts) in enumerate(zip(named, found, strict=True))
        )
    )
