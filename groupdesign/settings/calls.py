"""Each public function's arguments, as one typed value. A class here is that function's signature.

A field may be given by position if its class is not ``kw_only``. Such fields come in the order in which they
were first declared, starting from the last base class.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ..common.choices import DEFAULT_MODEL, Effect, ModelName
from ..common.files import PathLike
from ..common.wording import listed
from .declaring import Settings, declared
from .table import (
    AssumptionSettings,
    BuildSettings,
    CatalogueAssumptions,
    DevelopSettings,
    GoalSettings,
    HypothesisSettings,
    KeySettings,
    ListSettings,
    ProofSettings,
    ReadingSettings,
    RuleSettings,
    SearchSettings,
    SequenceRules,
    SizeSettings,
    SourceSettings,
    TargetSettings,
)

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from ..design import Design

# Called during a search with the number of subjects, the share done and the best efficiency so far.
Progress = Callable[[int, float, float], None]


class Plan(NamedTuple):
    """The settings in a plan file.

    ``values`` has the top-level keys and ``tables`` those of each command, all of them checked.

    ``overridden`` are the keys that gave way to the call's own.
    """

    name: str
    values: Mapping[str, Any]
    tables: Mapping[str, Mapping[str, Any]]
    overridden: tuple[str, ...] = ()

    def __str__(self) -> str:
        apart = f", apart from its {listed(self.overridden)}" if self.overridden else ""
        return f"Settings from the plan {self.name}{apart}."

    def of(self, command: str) -> dict[str, Any]:
        return {**self.values, **self.tables.get(command, {})}


@declared(kw_only=False)
class Call(Settings):
    """The arguments of one call to a public function.

    ``resolve`` fills in the plan as it was ``opened``, and the keywords that it or the caller have
    ``given``.
    """

    opened: Plan | None = field(default=None, init=False)
    given: Mapping[str, Any] = field(init=False)


@declared()
class PlannedCall(Call):
    """A call that may take its settings from a plan."""

    plan: PathLike | Mapping[str, Any] | Plan | None = None


@declared(kw_only=False)
class _OfDesign(Call):
    design: "Design | Iterable[Iterable[object]]"


@declared(kw_only=False)
class _OfDesigns(Call):
    designs: Iterable[object] | Mapping[str, object]


@declared(kw_only=False)
class _OfBase(Call):
    sequences: Iterable[object]
    group: object = None


@declared(kw_only=False)
class _UnderModel(AssumptionSettings):
    model: ModelName = DEFAULT_MODEL
    effect: Effect = "total"
    period_effects: bool = True


@declared()
class GenerateCall(
    SearchSettings,
    SourceSettings,
    HypothesisSettings,
    RuleSettings,
    AssumptionSettings,
    GoalSettings,
    SizeSettings,
    PlannedCall,
):
    """The arguments of ``generate``."""

    subjects: int | None = field(default=None, kw_only=False)
    progress: Progress | None = None
    save_plan: PathLike | None = None


@declared(kw_only=False)
class DevelopCall(RuleSettings, AssumptionSettings, DevelopSettings, PlannedCall, _OfBase):
    """The arguments of ``develop``."""

    group: object = None


@declared(kw_only=False)
class OptimumCall(SequenceRules, AssumptionSettings, SizeSettings, PlannedCall):
    """The arguments of ``optimum``."""

    model: ModelName = DEFAULT_MODEL
    effect: Effect = "total"


@declared()
class VerifyCall(ProofSettings, RuleSettings, _UnderModel, PlannedCall, _OfDesign):
    """The arguments of ``verify``."""

    progress: Progress | None = None


@declared()
class InformationCall(_UnderModel, _OfDesign):
    """The arguments of ``information_matrix``."""

    weights: Sequence[float] | None = None


@declared(kw_only=False)
class AnalysisCall(HypothesisSettings, _UnderModel, PlannedCall, _OfDesign):
    """The arguments of ``analysis_script``."""


@declared(kw_only=False)
class PowerCall(TargetSettings, AnalysisCall):
    """The arguments of ``power``."""


@declared(kw_only=False)
class CompareCall(_UnderModel, PlannedCall, _OfDesigns):
    """The arguments of ``compare``."""


@declared(kw_only=False)
class RandomiseCall(ListSettings, KeySettings, RuleSettings, AssumptionSettings, PlannedCall, _OfDesign):
    """The arguments of ``randomise``."""


@declared(kw_only=False)
class ReadCall(ReadingSettings, Call):
    """The arguments of ``read_design``."""

    source: Any


@declared(kw_only=False)
class BuildCall(BuildSettings, SearchSettings, CatalogueAssumptions, Call):
    """The arguments of ``build_catalogue``."""

    folder: PathLike
    treatments: Iterable[int] | int = range(2, 17)
    periods: Iterable[int] | int = range(3, 9)
    _: KW_ONLY
    executor: "Executor | None" = None
    progress: Callable[[int, int], None] | None = None


# The calls that take a plan, by the name of their command, which is also that of their table in a plan.
COMMANDS: dict[str, type[Call]] = {
    "generate": GenerateCall,
    "develop": DevelopCall,
    "optimum": OptimumCall,
    "verify": VerifyCall,
    "power": PowerCall,
    "compare": CompareCall,
    "analysis": AnalysisCall,
    "randomise": RandomiseCall,
}
