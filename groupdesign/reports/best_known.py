"""A design beside the shipped catalogue's best of its size. No search is run."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..catalogue.entries import answers, recipe_of
from ..catalogue.store import Catalogue, Entry, nearest_catalogue, shipped_catalogues
from ..checks.rules import rule_witnesses
from ..common.spelling import as_flags
from ..common.wording import efficiency, percent
from ..design import distinct_of, marked
from ..optimality.information import information_of
from ..optimality.rules import Rules
from ..search.request import Request
from .evaluation import Evaluation

_ROUNDING = 1e-6


@dataclass(frozen=True)
class BestKnown:
    """The catalogue's best design that keeps a call's rules, scored under the call's assumptions.

    ``was_built_for_this`` says whether the catalogue was built under just those assumptions, with no rules.
    """

    catalogue: Catalogue
    id: str
    mean_variance: float
    efficiency: float | None
    was_built_for_this: bool

    def beats(self, own: Evaluation) -> bool:
        variance = own.score.mean_variance
        return variance is None or self.mean_variance < variance * (1 - _ROUNDING)

    def beside(self, own: Evaluation) -> str | None:
        """A sentence on which of the two is the better, unless they are equal."""
        variance = own.score.mean_variance
        if self.beats(own):
            gain = "it can estimate what this one cannot"
            if variance:
                gain = f"its mean variance is {percent(1 - self.mean_variance / variance)} smaller"
            scored = f", with efficiency {efficiency(self.efficiency)}" if self.efficiency else ""
            aim = own.assumptions.model
            return f"The catalogue's {self.id} is better for {aim}: {gain}{scored}. {self._shown}"
        if variance and self.was_built_for_this and variance < self.mean_variance * (1 - _ROUNDING):
            gain = percent(1 - variance / self.mean_variance)
            return f"It beats the catalogue's best, {self.id}: its mean variance is {gain} smaller."
        return None

    @property
    def _shown(self) -> str:
        shelf = self.catalogue
        flags = (
            "" if shelf.model == "full" else " " + as_flags({"model": shelf.model, "effect": shelf.effect})
        )
        return f"To see it, run: groupdesign catalogue show {self.id}{flags}"


def best_known(own: Evaluation, rules: Rules) -> BestKnown | None:
    """This looks in the catalogue for the model, or else in that for the full model."""
    assumptions = own.assumptions
    model = assumptions.model
    catalogue = nearest_catalogue(shipped_catalogues(), model.name, model.effect)
    entries = catalogue.of_size(assumptions.t, assumptions.k, own.subjects)
    if not entries:
        return None
    if not rules and own.variance_bound and answers(catalogue, Request(assumptions)):
        best = max(entries, key=lambda entry: round(entry["efficiency"]["A"], 9))
        value = best["efficiency"]["A"]
        return BestKnown(catalogue, best["id"], own.variance_bound / value, value, True) if value else None
    scored = _scored(catalogue, entries, own, rules)
    return min(scored, key=lambda each: round(each.mean_variance, 12), default=None)


def _scored(catalogue: Catalogue, entries: list[Entry], own: Evaluation, rules: Rules) -> Iterator[BestKnown]:
    """The entries that keep the rules and can estimate, with the call's labels given to 1 to t in order."""
    assumptions = own.assumptions
    for entry in entries:
        design = marked(recipe_of(entry).design(assumptions.labels), **assumptions.marks._asdict())
        if any(rule_witnesses(design, rules).values()):
            continue
        matrix = information_of(*distinct_of(design), assumptions).on_target(assumptions)
        score = Evaluation(assumptions, own.allowed, matrix, own.subjects).score
        if score.mean_variance:
            value = score.value("A") if score.efficiency else None
            yield BestKnown(catalogue, entry["id"], score.mean_variance, value, False)
