"""Every setting, with its type, its help and its check.

A line here gives a Python keyword, a flag, a key of a plan and a field of the page. The code that uses the
setting finds it, already checked, among its function's keywords.
"""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Annotated, TypedDict

from .. import limits
from ..choices import (
    Adjustment,
    Criterion,
    Direction,
    Effect,
    MethodName,
    ModelName,
    Rows,
    Symmetry,
    TestName,
    Uniformity,
)
from ..files import PathLike
from . import kinds
from .kinds import NAME, PATH, SWITCH, TEXTS, Setting, at_least_zero, choice, number, positive, several, whole

_SPREADS = ("sd", "cv", "sd_of_difference", "total_sd", "icc")
Items = Iterable[object] | None
Columns = str | int | Iterable[str | int] | None


class SizeSettings(TypedDict, total=False):
    """The trial"""

    treatments: Annotated[
        int | None,
        Setting(
            whole(2, limits.MAX_OPTIMUM_TREATMENTS),
            "T",
            "Number of treatments, unless the labels give it.",
            ("-t", "--treatments"),
        ),
    ]
    periods: Annotated[
        int | None,
        Setting(
            whole(2, limits.MAX_PERIODS),
            "K",
            "Number of periods. Without it, generate gives a table to choose from.",
            ("-k", "--periods"),
        ),
    ]
    labels: Annotated[
        Items, Setting(kinds.LABELS, "A,B,...", "The treatments' names.", rivals=("factors", "main_effects"))
    ]
    sequence: Annotated[object, Setting(kinds.PATTERN, "112233", "A pattern of treatments.")]


class ModelSettings(TypedDict, total=False):
    """Assumptions"""

    model: Annotated[
        ModelName,
        Setting(
            choice(ModelName),
            "NAME",
            "What may carry over: full (the default), self-mixed, additive, none, no-self, decay, "
            "proportional, placebo or second-order.",
        ),
    ]
    effect: Annotated[
        Effect,
        Setting(choice(Effect), "NAME", "What is compared: total (the default), direct or carry-over."),
    ]
    period_effects: Annotated[
        bool,
        Setting(SWITCH, "", "Allow for period effects.", ("--no-period-effects",)),
    ]


class AssumptionSettings(TypedDict, total=False):
    """Assumptions"""

    proportion: Annotated[
        float | None,
        Setting(number(-100, 100), "X", "For proportional: carry-over as a share of the direct effect."),
    ]
    placebos: Annotated[Items, Setting(TEXTS, "A,B", "For placebo: the treatments that leave no carry-over.")]
    correlation: Annotated[
        float | None, Setting(number(-1, 1), "X", "AR(1) correlation of a subject's errors.")
    ]
    subject_variance: Annotated[
        float | None,
        Setting(at_least_zero(), "X", "Random subjects, with this multiple of the error variance."),
    ]
    dropout: Annotated[
        float | Iterable[float] | None,
        Setting(
            several(at_least_zero(1)),
            "0,0,0.5",
            "The chance of leaving before each later period: one for all, or k-1.",
        ),
    ]
    sessions: Annotated[
        Iterable[int] | None,
        Setting(
            several(whole(1, limits.MAX_PERIODS)),
            "4,4,4",
            "The periods in each session. Nothing carries over between sessions.",
        ),
    ]
    control: Annotated[
        object,
        Setting(
            NAME,
            "A",
            "Compare each other treatment with this one, not all pairs.",
            rivals=("contrasts", "main_effects"),
        ),
    ]
    contrasts: Annotated[
        Items,
        Setting(
            kinds.CONTRASTS,
            "TEXT",
            'Your own contrasts, such as "high - placebo" or 1,1,-1,-1.',
            rivals=("control", "main_effects"),
        ),
    ]


class FactorSettings(TypedDict, total=False):
    """Assumptions"""

    factors: Annotated[
        Mapping[str, Iterable[object]] | None,
        Setting(
            kinds.FACTORS,
            "fat=low,high",
            "The treatments are all combinations of the factors' levels.",
            rivals=("labels",),
        ),
    ]
    main_effects: Annotated[
        bool, Setting(SWITCH, "", "Compare the factors' main effects only.", rivals=("control", "contrasts"))
    ]


class SequenceRules(TypedDict, total=False):
    """Rules"""

    max_times: Annotated[int | None, Setting(whole(1), "N", "No subject gets a treatment more often.")]
    everyone_gets: Annotated[
        Items, Setting(TEXTS, "R,R,T", "Each subject gets these, as often as named or more.")
    ]
    forbid: Annotated[Items, Setting(TEXTS, "A>B", 'In "A>B", B never comes straight after A.')]
    order: Annotated[Items, Setting(TEXTS, "A,B,C", "No subject gets one of these after a later one.")]


class CountRules(TypedDict, total=False):
    """Rules"""

    uniform: Annotated[
        Uniformity | Iterable[Uniformity] | None,
        Setting(
            several(choice(Uniformity)), "WHAT", "periods or subjects: counts in each differ by at most one."
        ),
    ]
    replication: Annotated[
        Iterable[int] | None,
        Setting(
            several(whole(1, limits.MAX_SUBJECTS * limits.MAX_PERIODS)),
            "24,12,12",
            "How often each treatment is given in all.",
            rivals=("power",),
        ),
    ]
    max_sequences: Annotated[int | None, Setting(whole(1), "N", "At most this many different sequences.")]


class HypothesisSettings(TypedDict, total=False):
    """The test"""

    sd: Annotated[
        float | None, Setting(number(0), "X", "The within-subject standard deviation.", rivals=_SPREADS)
    ]
    total_sd: Annotated[
        float | None,
        Setting(
            number(0),
            "X",
            "Or the SD between observations on different subjects, given with the ICC.",
            rivals=_SPREADS[:-1],
        ),
    ]
    icc: Annotated[
        float | None,
        Setting(at_least_zero(1), "X", "The correlation of any two observations on one subject."),
    ]
    sd_of_difference: Annotated[
        float | None,
        Setting(
            number(0), "X", "Or the SD of a difference between two of a subject's periods.", rivals=_SPREADS
        ),
    ]
    difference: Annotated[
        float | None,
        Setting(number(-1e100, 1e100), "X", "The true value of each contrast.", rivals=("ratio",)),
    ]
    cv: Annotated[
        float | None,
        Setting(
            number(0, 1e6), "X", "The within-subject CV, such as 0.3, for the log scale.", rivals=_SPREADS
        ),
    ]
    ratio: Annotated[
        float | None, Setting(number(0), "X", "The true ratio, for the log scale.", rivals=("difference",))
    ]
    test: Annotated[
        TestName | None, Setting(choice(TestName), "NAME", "difference, equivalence or non-inferiority.")
    ]
    limits: Annotated[
        Iterable[float] | None,
        Setting(several(number()), "0.8,1.25", "The limits of equivalence.", rivals=("margin", "better")),
    ]
    margin: Annotated[
        float | None,
        Setting(
            number(),
            "X",
            "The margin of a one-sided test, such as of non-inferiority.",
            rivals=("limits",),
        ),
    ]
    better: Annotated[
        Direction | None,
        Setting(
            choice(Direction),
            "higher|lower",
            "The side of the margin to be shown; by default, that of no difference.",
        ),
    ]
    alpha: Annotated[
        float | None, Setting(number(1e-12, 0.5), "X", "The level: 0.05, or 0.025 for non-inferiority.")
    ]
    adjust: Annotated[
        Adjustment | None, Setting(choice(Adjustment), "bonferroni", "Divide the level among the contrasts.")
    ]


class TargetSettings(TypedDict, total=False):
    """The test"""

    target: Annotated[
        float | None,
        Setting(
            number(0, 1),
            "X",
            "Find the fewest copies with this power or, with no true value, what the design detects.",
        ),
    ]


class GoalSettings(TypedDict, total=False):
    """The trial"""

    subjects: Annotated[
        int | None,
        Setting(
            whole(1, limits.MAX_GENERATED_SUBJECTS),
            "N",
            "Number of subjects; if left out, the fewest that will do.",
            ("-n", "--subjects"),
            rivals=("power",),
        ),
    ]
    min_efficiency: Annotated[float | None, Setting(positive(1), "X", "The least efficiency that will do.")]
    power: Annotated[
        float | None,
        Setting(number(0, 1), "X", "Find the fewest subjects that give this power.", rivals=("subjects",)),
    ]
    keep: Annotated[
        PathLike | Iterable[Iterable[object]] | None,
        Setting(
            PATH._replace(stored=(str, list)),
            "FILE",
            "These subjects are already enrolled, and open the design.",
        ),
    ]


class SearchSettings(TypedDict, total=False):
    """The search"""

    criterion: Annotated[Criterion, Setting(choice(Criterion), "A|D|E", "The efficiency to maximise.")]
    seed: Annotated[int, Setting(whole(0), "N", "Seed of the search.")]
    effort: Annotated[
        float,
        Setting(
            positive(limits.MAX_EFFORT), "X", "Multiplies the steps of a search, and the nodes of a proof."
        ),
    ]


class ProofSettings(TypedDict, total=False):
    """The search"""

    prove: Annotated[bool, Setting(SWITCH, "", "Try to prove that no design of the size is better.")]


class ProofEffortSettings(ProofSettings, total=False):
    """The search"""

    effort: Annotated[
        float, Setting(positive(limits.MAX_EFFORT), "X", "Multiplies the nodes that a proof may take.")
    ]


class SourceSettings(TypedDict, total=False):
    """The search"""

    method: Annotated[
        MethodName,
        Setting(choice(MethodName), "NAME", "auto, symmetric, cyclic, affine, williams, latin or search."),
    ]
    base: Annotated[object, Setting(kinds.PATTERN, "1,2,4", "The affine base tuple.")]
    symmetry: Annotated[
        Symmetry | None,
        Setting(choice(Symmetry), "KIND", "Only transitive, or only doubly-transitive, designs."),
    ]
    balanced: Annotated[bool, Setting(SWITCH, "", "Only designs strongly balanced on the periods.")]
    catalogue: Annotated[PathLike | None, Setting(PATH, "FOLDER", "Use this catalogue, not the shipped one.")]
    use_catalogue: Annotated[bool, Setting(SWITCH, "", "Look in a catalogue.", ("--no-catalogue",))]


class BuildSettings(TypedDict, total=False):
    """Sizes"""

    max_subjects: Annotated[
        int | None, Setting(whole(1, limits.MAX_GENERATED_SUBJECTS), "N", "The largest size.")
    ]
    every_size: Annotated[bool, Setting(SWITCH, "", "Every number of subjects, not just the multiples of t.")]


class ListSettings(TypedDict, total=False):
    """The list"""

    seed: Annotated[
        int | None, Setting(kinds.SECRET_SEED, "N", "Gives the same list again; if left out, one is drawn.")
    ]
    relabel: Annotated[
        bool | None,
        Setting(
            SWITCH,
            "",
            "Shuffle the labels, whatever the design.",
            ("--relabel", "--no-relabel"),
        ),
    ]
    subjects: Annotated[
        int | None,
        Setting(
            whole(1, limits.MAX_SUBJECTS),
            "N",
            "Repeat the design to this many subjects, in each stratum.",
            ("-n", "--subjects"),
        ),
    ]
    block_size: Annotated[
        int | Iterable[int] | None,
        Setting(
            several(whole(1, limits.MAX_SUBJECTS))._replace(repeats=True),
            "4,8",
            "Deal in permuted blocks, each of a size drawn from these.",
        ),
    ]
    strata: Annotated[
        Mapping[str, Iterable[object]] | Items,
        Setting(kinds.NAMED_LISTS, "site=A,B", "Make a separate list for each. Named ones are crossed."),
    ]
    codes: Annotated[
        PathLike | None,
        Setting(
            kinds.output("key"), "KEYFILE", "Blind the list with codes, and write their key to this file."
        ),
    ]


class BlindingSettings(TypedDict, total=False):
    """The list"""

    unique_codes: Annotated[bool, Setting(SWITCH, "", "Give each subject and period a code of its own.")]


class KeySettings(TypedDict, total=False):
    """Reading the file"""

    key: Annotated[
        PathLike | None, Setting(PATH, "FILE", "The key to a blinded list, whose codes then become labels.")
    ]


class ReadingSettings(KeySettings, total=False):
    """Reading the file"""

    rows: Annotated[Rows | None, Setting(choice(Rows), "WHAT", "What each row is: subjects or periods.")]
    sheet: Annotated[str | int | None, Setting(NAME, "NAME", "A workbook's sheet, or an R file's table.")]
    subject_column: Annotated[
        Columns, Setting(TEXTS, "NAMES", "The column, or columns together, that name a subject.")
    ]
    period_column: Annotated[
        Columns,
        Setting(TEXTS, "NAMES", "A long table's column of periods, or a wide table's periods in order."),
    ]
    treatment_column: Annotated[
        Columns, Setting(TEXTS, "NAMES", "The column, or columns together, that name a treatment.")
    ]
    sequence_column: Annotated[
        str | int | None, Setting(NAME, "NAME", "The column that holds whole sequences.")
    ]
    position_column: Annotated[
        Columns, Setting(TEXTS, "NAMES", "A column for each treatment, whose cells say when it was given.")
    ]
    session_column: Annotated[
        str | int | None, Setting(NAME, "NAME", "The column that says which session a row is in.")
    ]
    where: Annotated[
        str | Iterable[str] | Mapping[str, object] | None,
        Setting(kinds.CONDITIONS, "NAME=X", "Read only these rows."),
    ]
    skip: Annotated[
        Items, Setting(TEXTS, "A,B", "These are not treatments, and their periods do not count; or none.")
    ]
    encoding: Annotated[str | None, Setting(kinds.TEXT, "NAME", "The text's encoding, such as cp1250.")]
    keep_case: Annotated[bool, Setting(SWITCH, "", "Count a and A as two treatments.")]


# What the functions take as ``**given``, after the parameters that they name.
class RuleKeywords(SequenceRules, CountRules, total=False):
    pass


class OptimumKeywords(FactorSettings, AssumptionSettings, SequenceRules, total=False):
    pass


class AssumedKeywords(FactorSettings, AssumptionSettings, total=False):
    pass


class BuildKeywords(AssumptionSettings, ProofSettings, total=False):
    pass


class VerifyKeywords(FactorSettings, AssumptionSettings, RuleKeywords, ProofEffortSettings, total=False):
    pass


class PowerKeywords(FactorSettings, AssumptionSettings, HypothesisSettings, total=False):
    pass


class GenerateKeywords(
    FactorSettings, ProofSettings, AssumptionSettings, RuleKeywords, HypothesisSettings, total=False
):
    pass


class RandomiseKeywords(
    FactorSettings,
    BlindingSettings,
    KeySettings,
    ModelSettings,
    AssumptionSettings,
    RuleKeywords,
    total=False,
):
    pass


CATALOGUED = (ModelSettings, AssumptionSettings)
ASSUMED = (*CATALOGUED, FactorSettings)
RULES = (SequenceRules, CountRules)
COMMANDS: dict[str, tuple[type, ...]] = {
    "generate": (
        SizeSettings,
        GoalSettings,
        *ASSUMED,
        *RULES,
        HypothesisSettings,
        SourceSettings,
        SearchSettings,
        ProofSettings,
    ),
    "optimum": (SizeSettings, *ASSUMED, SequenceRules),
    "verify": (*ASSUMED, *RULES, ProofEffortSettings),
    "power": (TargetSettings, HypothesisSettings, *ASSUMED),
    "compare": ASSUMED,
    "analysis": (*ASSUMED, HypothesisSettings),
    "randomise": (ListSettings, BlindingSettings, KeySettings, *ASSUMED, *RULES),
}


@cache
def settings_in(*groups: type) -> dict[str, Setting]:
    return {name: hint.__metadata__[0] for group in groups for name, hint in group.__annotations__.items()}
