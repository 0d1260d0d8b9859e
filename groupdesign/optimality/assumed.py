"""The assumptions and rules that a result is for, as the keywords that would give them again."""

from dataclasses import dataclass, fields

from ..records import Entries, Record, frozen
from .assumptions import Assumptions
from .rules import NO_RULES, Rules


@dataclass(frozen=True)
class Assumed(Record):
    """Each attribute is the keyword of that name. One that was not given is None."""

    model: str
    effect: str
    period_effects: bool
    proportion: float | None = None
    placebos: tuple[str, ...] | None = None
    correlation: float | None = None
    subject_variance: float | None = None
    dropout: tuple[float, ...] | None = None
    sessions: tuple[int, ...] | None = None
    control: str | None = None
    contrasts: tuple[tuple[float, ...], ...] | None = None
    factors: Entries[tuple[str, ...]] | None = None
    main_effects: bool | None = None
    max_times: int | None = None
    everyone_gets: tuple[str, ...] | None = None
    forbid: tuple[tuple[str, str], ...] | None = None
    order: tuple[str, ...] | tuple[tuple[str, ...], ...] | None = None


Assumed._if_present = tuple(each.name for each in fields(Assumed))


def assumed(assumptions: Assumptions, rules: Rules = NO_RULES) -> Assumed:
    return Assumed(**{key: frozen(value) for key, value in (assumptions.to_dict() | rules.to_dict()).items()})
