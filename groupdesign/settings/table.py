"""Every setting, with its type, its help and its check.

One declaration here gives a Python keyword, a flag, a key of a plan and a field of the page. The code that
uses the setting reads it, already checked, as an attribute of its call. A class's docstring heads its flags
in the help.
"""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY

from ..common import limits
from ..common.choices import (
    DEFAULT_MODEL,
    Adjustment,
    Criterion,
    Direction,
    Effect,
    MethodName,
    ModelName,
    Rows,
    SymmetryName,
    TestName,
    Uniformity,
)
from ..common.files import PathLike
from . import declaring
from .declaring import (
    NAME,
    PATH,
    SWITCH,
    TEXTS,
    Settings,
    at_least_zero,
    choice,
    declared,
    number,
    positive,
    setting,
    several,
    whole,
)

_SPREADS = ("sd", "cv", "sd_of_difference", "total_sd", "icc")
Items = Iterable[object] | None
Columns = str | int | Iterable[str | int] | None


@declared(kw_only=False)
class SizeSettings(Settings):
    """The trial"""

    treatments: int | None = setting(
        whole(2, limits.MAX_OPTIMUM_TREATMENTS),
        "T",
        "Number of treatments, unless the labels give it.",
        flags=("-t", "--treatments"),
    )
    periods: int | None = setting(
        whole(2, limits.MAX_PERIODS),
        "K",
        "Number of periods. Without it, generate gives a table to choose from.",
        flags=("-k", "--periods"),
    )
    _: KW_ONLY
    labels: Items = setting(
        declaring.LABELS, "A,B,...", "The treatments' names.", rivals=("factors", "main_effects")
    )
    sequence: object = setting(declaring.PATTERN, "112233", "A pattern of treatments.")


@declared()
class GoalSettings(Settings):
    """The trial"""

    subjects: int | None = setting(
        whole(1, limits.MAX_GENERATED_SUBJECTS),
        "N",
        "Number of subjects; if left out, the fewest that will do.",
        flags=("-n", "--subjects"),
        rivals=("power",),
    )
    min_efficiency: float | None = setting(positive(1), "X", "The least efficiency that will do.")
    power: float | None = setting(
        number(0, 1), "X", "Find the fewest subjects that give this power.", rivals=("subjects",)
    )
    keep: PathLike | Iterable[Iterable[object]] | None = setting(
        PATH._replace(stored=(str, list)), "FILE", "These subjects are already enrolled, and open the design."
    )


@declared()
class ModelSettings(Settings):
    """Assumptions"""

    model: ModelName = setting(
        choice(ModelName),
        "NAME",
        "What may carry over: full (the default), self-mixed, additive, none, no-self, decay, "
        "proportional, placebo or second-order.",
        default=DEFAULT_MODEL,
    )
    effect: Effect = setting(
        choice(Effect),
        "NAME",
        "What is compared: total (the default), direct or carry-over.",
        default="total",
    )
    period_effects: bool = setting(
        SWITCH, "", "Allow for period effects.", flags=("--no-period-effects",), default=True
    )


# These need no labels or periods, so ``Assumptions`` and the reports inherit them as they stand.
@declared()
class PlainAssumptions(Settings):
    """Assumptions"""

    proportion: float | None = setting(
        number(-100, 100), "X", "For proportional: carry-over as a share of the direct effect."
    )
    correlation: float | None = setting(number(-1, 1), "X", "AR(1) correlation of a subject's errors.")
    subject_variance: float | None = setting(
        at_least_zero(), "X", "Random subjects, with this multiple of the error variance."
    )


@declared()
class CatalogueAssumptions(PlainAssumptions, ModelSettings):
    """Assumptions"""

    circular: bool | None = setting(
        SWITCH,
        "",
        "Give each subject a lead-in period, on the treatment of its last. Its response is not used.",
    )
    placebos: Items = setting(TEXTS, "A,B", "For placebo: the treatments that leave no carry-over.")
    dropout: float | Iterable[float] | None = setting(
        several(at_least_zero(1)),
        "0,0,0.5",
        "The chance of leaving before each later period: one for all, or k-1.",
    )
    sessions: Iterable[int] | None = setting(
        several(whole(1, limits.MAX_PERIODS)),
        "4,4,4",
        "The periods in each session. Nothing carries over between sessions.",
    )
    control: object = setting(
        NAME,
        "A",
        "Compare each other treatment with this one, not all pairs.",
        rivals=("contrasts", "main_effects"),
    )
    contrasts: Items = setting(
        declaring.CONTRASTS,
        "TEXT",
        'Your own contrasts, such as "high - placebo" or 1,1,-1,-1.',
        rivals=("control", "main_effects"),
    )


@declared()
class AssumptionSettings(CatalogueAssumptions):
    """Assumptions"""

    factors: Mapping[str, Iterable[object]] | None = setting(
        declaring.FACTORS,
        "fat=low,high",
        "The treatments are all combinations of the factors' levels.",
        rivals=("labels",),
    )
    main_effects: bool = setting(
        SWITCH, "", "Compare the factors' main effects only.", rivals=("control", "contrasts"), default=False
    )


@declared()
class SequenceRules(Settings):
    """Rules"""

    max_times: int | None = setting(whole(1), "N", "No subject gets a treatment more often.")
    everyone_gets: Items = setting(TEXTS, "R,R,T", "Each subject gets these, as often as named or more.")
    forbid: Items = setting(TEXTS, "A>B", 'In "A>B", B never comes straight after A.')
    order: Items = setting(TEXTS, "A,B,C", "No subject gets one of these after a later one.")


@declared()
class RuleSettings(SequenceRules):
    """Rules"""

    uniform: Uniformity | Iterable[Uniformity] | None = setting(
        several(choice(Uniformity)), "WHAT", "periods or subjects: counts in each differ by at most one."
    )
    replication: Iterable[int] | None = setting(
        several(whole(1, limits.MAX_SUBJECTS * limits.MAX_PERIODS)),
        "24,12,12",
        "How often each treatment is given in all.",
        rivals=("power",),
    )
    max_sequences: int | None = setting(whole(1), "N", "At most this many different sequences.")
    group: object = setting(
        declaring.TEXT,
        "GROUP",
        'This group of relabellings preserves the design: cycles such as "(1 2 3),(1 2)", or a name '
        "such as C7:C3.",
    )


@declared(kw_only=False)
class DevelopSettings(Settings):
    """The trial"""

    treatments: int | None = setting(
        whole(2, limits.MAX_TREATMENTS),
        "T",
        "Number of treatments, unless the group or the labels give it.",
        flags=("-t", "--treatments"),
    )
    labels: Items = setting(
        declaring.LABELS, "A,B,...", "The treatments' names, in the order of a named group's points."
    )


@declared()
class TargetSettings(Settings):
    """The test"""

    target: float | None = setting(
        number(0, 1),
        "X",
        "Find the fewest copies with this power or, with no true value, what the design detects.",
    )


@declared()
class HypothesisSettings(Settings):
    """The test"""

    sd: float | None = setting(number(0), "X", "The within-subject standard deviation.", rivals=_SPREADS)
    total_sd: float | None = setting(
        number(0),
        "X",
        "Or the SD between observations on different subjects, given with the ICC.",
        rivals=_SPREADS[:-1],
    )
    icc: float | None = setting(
        at_least_zero(1), "X", "The correlation of any two observations on one subject."
    )
    sd_of_difference: float | None = setting(
        number(0), "X", "Or the SD of a difference between two of a subject's periods.", rivals=_SPREADS
    )
    difference: float | None = setting(
        number(-1e100, 1e100), "X", "The true value of each contrast.", rivals=("ratio",)
    )
    cv: float | None = setting(
        number(0, 1e6), "X", "The within-subject CV, such as 0.3, for the log scale.", rivals=_SPREADS
    )
    ratio: float | None = setting(
        number(0), "X", "The true ratio, for the log scale.", rivals=("difference",)
    )
    test: TestName | None = setting(choice(TestName), "NAME", "difference, equivalence or non-inferiority.")
    limits: Iterable[float] | None = setting(
        several(number()), "0.8,1.25", "The limits of equivalence.", rivals=("margin", "better")
    )
    margin: float | None = setting(
        number(), "X", "The margin of a one-sided test, such as of non-inferiority.", rivals=("limits",)
    )
    better: Direction | None = setting(
        choice(Direction),
        "higher|lower",
        "The side of the margin to be shown; by default, that of no difference.",
    )
    alpha: float | None = setting(number(1e-12, 0.5), "X", "The level: 0.05, or 0.025 for non-inferiority.")
    adjust: Adjustment | None = setting(
        choice(Adjustment), "bonferroni", "Divide the level among the contrasts."
    )


@declared()
class BuildSettings(Settings):
    """Sizes"""

    max_subjects: int | None = setting(whole(1, limits.MAX_GENERATED_SUBJECTS), "N", "The largest size.")
    every_size: bool = setting(
        SWITCH, "", "Every number of subjects, not just the multiples of t.", default=False
    )


@declared()
class SourceSettings(Settings):
    """The search"""

    method: MethodName = setting(
        choice(MethodName),
        "NAME",
        "auto, search, standard (the usual design), symmetric, cyclic, affine, williams or latin.",
        default="auto",
    )
    base: object = setting(declaring.PATTERN, "1,2,4", "The affine base tuple.")
    symmetry: SymmetryName | None = setting(
        choice(SymmetryName), "KIND", "Only transitive, or only doubly-transitive, designs."
    )
    balanced: bool = setting(SWITCH, "", "Only designs strongly balanced on the periods.", default=False)
    catalogue: PathLike | None = setting(PATH, "FOLDER", "Use this catalogue, not the shipped one.")
    use_catalogue: bool = setting(SWITCH, "", "Look in a catalogue.", flags=("--no-catalogue",), default=True)


@declared()
class ProofSettings(Settings):
    """The search"""

    prove: bool = setting(SWITCH, "", "Try to prove that no design of the size is better.", default=False)
    effort: float = setting(
        positive(limits.MAX_EFFORT),
        "X",
        "Multiplies the steps of a search, and the nodes of a proof.",
        default=1.0,
    )


@declared()
class SearchSettings(ProofSettings):
    """The search"""

    criterion: Criterion = setting(choice(Criterion), "A|D|E", "The efficiency to maximise.", default="A")
    seed: int = setting(whole(0), "N", "Seed of the search.", default=0)


@declared(kw_only=False)
class ListSettings(Settings):
    """The list"""

    seed: int | None = setting(
        declaring.SECRET_SEED, "N", "Gives the same list again; if left out, one is drawn."
    )
    _: KW_ONLY
    relabel: bool | None = setting(
        SWITCH, "", "Shuffle the labels, whatever the design.", flags=("--relabel", "--no-relabel")
    )
    subjects: int | None = setting(
        whole(1, limits.MAX_SUBJECTS),
        "N",
        "Repeat the design to this many subjects, in each stratum.",
        flags=("-n", "--subjects"),
    )
    block_size: int | Iterable[int] | None = setting(
        several(whole(1, limits.MAX_SUBJECTS))._replace(repeats=True),
        "4,8",
        "Deal in permuted blocks, each of a size drawn from these.",
    )
    strata: Mapping[str, Iterable[object]] | Items = setting(
        declaring.NAMED_LISTS, "site=A,B", "Make a separate list for each. Named ones are crossed."
    )
    codes: PathLike | None = setting(
        declaring.output("key"), "KEYFILE", "Blind the list with codes, and write their key to this file."
    )
    unique_codes: bool = setting(SWITCH, "", "Give each subject and period a code of its own.", default=False)


@declared()
class KeySettings(Settings):
    """Reading the file"""

    key: PathLike | None = setting(PATH, "FILE", "The key to a blinded list, whose codes then become labels.")


@declared()
class ReadingSettings(KeySettings):
    """Reading the file"""

    rows: Rows | None = setting(choice(Rows), "WHAT", "What each row is: subjects or periods.")
    sheet: str | int | None = setting(NAME, "NAME", "A workbook's sheet, or an R file's table.")
    subject_column: Columns = setting(TEXTS, "NAMES", "The column, or columns together, that name a subject.")
    period_column: Columns = setting(
        TEXTS, "NAMES", "A long table's column of periods, or a wide table's periods in order."
    )
    treatment_column: Columns = setting(
        TEXTS, "NAMES", "The column, or columns together, that name a treatment."
    )
    sequence_column: str | int | None = setting(NAME, "NAME", "The column that holds whole sequences.")
    position_column: Columns = setting(
        TEXTS, "NAMES", "A column for each treatment, whose cells say when it was given."
    )
    session_column: str | int | None = setting(
        NAME, "NAME", "The column that says which session a row is in."
    )
    where: str | Iterable[str] | Mapping[str, object] | None = setting(
        declaring.CONDITIONS, "NAME=X", "Read only these rows."
    )
    skip: str | Items = setting(
        TEXTS, "A,B", "These are not treatments, and their periods do not count; or none."
    )
    encoding: str | None = setting(declaring.TEXT, "NAME", "The text's encoding, such as cp1250.")
    keep_case: bool = setting(SWITCH, "", "Count a and A as two treatments.", default=False)
