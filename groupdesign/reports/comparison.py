"""``compare``: several designs under one set of assumptions, in one table."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Unpack

from ..catalogue.entries import recipe_of
from ..catalogue.store import is_entry_id, open_catalogue, shipped_catalogues
from ..choices import Effect, ModelName
from ..design import Design
from ..errors import GroupDesignError, message_of, warn
from ..files import PathLike
from ..limits import FORMAT, whole_number
from ..optimality.efficiency import Efficiency
from ..reading.opening import read_design
from ..reading.result import ReadDesign, read_as
from ..records import Record
from ..settings.calls import takes
from ..settings.designs import called_with
from ..settings.plans import Plan, PlanSource, open_plan
from ..settings.table import AssumedKeywords
from ..symmetry.group import canonical_form
from ..wording import BALANCE, Table, listed, paragraphs, table_lines, variance, wrap
from . import sentences
from .facts import Facts
from .report import facts_of
from .verification import verify

_MOST = 200
_LETTERS = dict(zip(BALANCE, "PSCGBO", strict=True))


class Ranked(NamedTuple):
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
    """``same_as`` names an earlier design that is this one, up to relabelling and the order of subjects."""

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
                sentences.fit_efficiency(each.facts.own) if each.facts.own.score.estimable else "-",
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
        read = [f"{each.name} was read as {how}." for each in ranked if (how := read_as(each.facts.design))]
        return [
            *notes,
            sentences.assumed(first),
            key + (f" Balance: {', '.join(held)}." if held else ""),
            *read,
        ]

    def __repr__(self) -> str:
        return paragraphs([table_lines(self._table), [line for note in self._notes() for line in wrap(note)]])

    def _repr_html_(self) -> str:
        from ..writing.documents import Document, Section, Text

        return Document(
            "Designs compared",
            [],
            [[Section(self._table.title, [self._table, *map(Text, self._notes())])]],
        ).html(False)


@takes(command="compare")
def compare(
    designs: Iterable[object] | Mapping[str, object],
    model: ModelName = "full",
    effect: Effect = "total",
    period_effects: bool = True,
    *,
    plan: PlanSource = None,
    **assumed: Unpack[AssumedKeywords],
) -> Comparison:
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
    if isinstance(designs, str | Design) or not isinstance(designs, Iterable):
        raise GroupDesignError(
            f"compare needs a list of designs, files or catalogue ids; got {type(designs).__name__}"
        )
    named = (
        [(str(name), item) for name, item in designs.items()]
        if isinstance(designs, Mapping)
        else [
            (str(item) if isinstance(item, str | os.PathLike) else f"design {i}", item)
            for i, item in enumerate(designs, 1)
        ]
    )
    opened = [
        (name, open_item(item, model, effect) if isinstance(item, str | os.PathLike) else item)
        for name, item in named
    ]
    return compare_named(
        opened,
        {"model": model, "effect": effect, "period_effects": period_effects, **assumed},
        open_plan(plan),
    )


def open_item(
    item: PathLike, model: str, effect: str, folder: PathLike | None = None, **reading: Any
) -> Design:
    """A file, or else an id: in the shipped catalogue for this model if that has it, and then in
    the others.
    """
    if os.path.exists(item) or not is_entry_id(str(item)):
        return read_design(item, **reading)
    shelves = shipped_catalogues() if folder is None else [open_catalogue(folder)]
    shelves.sort(key=lambda shelf: (not shelf.has(str(item)), not shelf.serves(model, effect)))
    source = f"an entry of the catalogue for {shelves[0].aim()}"
    return ReadDesign(recipe_of(shelves[0].find(str(item))).design(), read_as=source)


def compare_named(named: list[tuple[str, Any]], assumed: dict[str, Any], plan: Plan | None) -> Comparison:
    whole_number("the number of designs to compare", len(named), 1, _MOST)
    found = []
    for name, item in named:
        try:
            found.append(replace(facts_of(verify(called_with(item, plan, assumed)[0], **assumed)), plan=plan))
        except GroupDesignError as error:
            raise GroupDesignError(f"for {name}, {message_of(error)}") from None
    if len({(facts.design.sessions[:-1], facts.assumptions.factors) for facts in found}) > 1:
        warn("these designs remember different sessions or factors, and each is scored under its own")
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
