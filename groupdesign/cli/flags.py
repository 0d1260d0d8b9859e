"""The flags that come in sets. Each set is declared once, and reaches a command as the library's keywords."""

import functools
import inspect
from collections.abc import Callable
from types import GenericAlias
from typing import Annotated, Any, NamedTuple, get_args

from typer.models import OptionInfo

from ..errors import GroupDesignError, warn
from ..spelling import flag
from ..wording import listed
from .options import option

Keywords = dict[str, Any]


class Flag(NamedTuple):
    """``kind`` is what typer parses. With ``each``, the text is numbers of that type with commas between."""

    keyword: str
    kind: Any
    metavar: str
    help: str
    names: tuple[str, ...] = ()
    each: Callable[[str], object] | None = None


class FlagSet(NamedTuple):
    panel: str | None
    flags: tuple[Flag, ...]


def flags(*sets: FlagSet) -> Any:
    """The default of a parameter that is to receive, as a dictionary, those of these flags that are given."""
    return list(sets)


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each flag of a command's sets as a parameter of its own."""
    own = inspect.signature(command).parameters
    sets = {name: each.default for name, each in own.items() if isinstance(each.default, list)}
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for name, each in own.items() if name not in sets]
    for panel, members in (each for group in sets.values() for each in group):
        for each in members:
            info = option(
                *each.names or [flag(each.keyword)], help=each.help, metavar=each.metavar, panel=panel
            )
            kind, default = (bool, False) if each.kind is bool else (each.kind | None, None)
            parameters.append(
                inspect.Parameter(
                    each.keyword,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=default,
                    annotation=Annotated[kind, info],
                )
            )

    single = {each.name: spelling for each in parameters if (spelling := _flag_of_one_value(each))}
    parameters = [_repeatable(each) if each.name in single else each for each in parameters]

    @functools.wraps(command)
    def spliced(**given: Any) -> None:
        for name, spelling in single.items():
            given[name] = _last(spelling, given[name], own[name].default if name in own else None)
        gathered = {name: _keywords(group, given) for name, group in sets.items()}
        command(**given, **gathered)

    vars(spliced).update(__signature__=inspect.Signature(parameters))
    spliced.__annotations__ = {each.name: each.annotation for each in parameters}
    return spliced


def _keywords(sets: list[FlagSet], given: Keywords) -> Keywords:
    keywords = {}
    for each in (member for group in sets for member in group.flags):
        value = given.pop(each.keyword)
        if value is None or value is False or value == []:
            continue
        try:
            value = (
                list(dict.fromkeys(value))
                if isinstance(value, list) and each.keyword != "contrasts"
                else value
            )
            value = [each.each(part) for part in str(value).split(",")] if each.each else value
        except ValueError:
            kind = "whole numbers" if each.each is int else "numbers"
            raise GroupDesignError(
                f"{flag(each.keyword)} must be {kind} with commas between them, such as "
                f"{each.metavar}; got {value!r}"
            ) from None
        negated = each.keyword.startswith("no_")
        keywords[each.keyword.removeprefix("no_")] = False if negated else value
    return keywords


MODEL = FlagSet(
    "Assumptions",
    (
        Flag(
            "model",
            str,
            "NAME",
            "full (the default), self-mixed, additive, none, no-self, decay, proportional, placebo or "
            "second-order.",
        ),
        Flag("effect", str, "NAME", "total (the default), direct or carry-over."),
    ),
)
ASSUMPTIONS = FlagSet(
    "Assumptions",
    (
        *MODEL.flags,
        Flag("no_period_effects", bool, "", "Leave period effects out."),
        Flag("proportion", float, "X", "For proportional: carry-over as a share of the direct effect."),
        Flag("placebos", list[str], "A,B", "For placebo: the treatments that leave no carry-over."),
        Flag("correlation", float, "X", "AR(1) correlation of a subject's errors."),
        Flag("subject_variance", float, "X", "Random subjects, with this multiple of the error variance."),
        Flag(
            "dropout",
            str,
            "0,0,0.5",
            "The chance of leaving before each later period: one for all, or k-1.",
            each=float,
        ),
        Flag("control", str, "A", "Compare each other treatment with this one, not all pairs."),
        Flag(
            "contrasts",
            list[str],
            "TEXT",
            'Such as "high - placebo" or 1,1,-1,-1. May be repeated.',
            ("--contrast",),
        ),
    ),
)
SEQUENCE_RULES = FlagSet(
    "Rules",
    (
        Flag("max_times", int, "N", "No subject gets a treatment more often."),
        Flag("everyone_gets", list[str], "R,R,T", "Each subject gets these, as often as named or more."),
        Flag("forbid", list[str], "A>B", 'In "A>B", B never comes straight after A. May be repeated.'),
        Flag("order", list[str], "A,B,C", "No subject gets one of these after a later one. May be repeated."),
    ),
)
RULES = FlagSet(
    "Rules",
    (
        *SEQUENCE_RULES.flags,
        Flag(
            "uniform",
            list[str],
            "WHAT",
            "periods or subjects: counts in each differ by at most one. May be repeated.",
        ),
        Flag("replication", str, "24,12,12", "How often each treatment is given in all.", each=int),
        Flag("max_sequences", int, "N", "At most this many different sequences."),
    ),
)
TEST = FlagSet(
    "The test",
    (
        Flag("sd", float, "X", "The within-subject standard deviation."),
        Flag("difference", float, "X", "The true value of each contrast."),
        Flag("cv", float, "X", "The within-subject CV, such as 0.3, for the log scale."),
        Flag("ratio", float, "X", "The true ratio, for the log scale."),
        Flag("test", str, "NAME", "difference, equivalence or non-inferiority."),
        Flag("limits", str, "0.8,1.25", "The limits of equivalence.", each=float),
        Flag("margin", float, "X", "The margin of non-inferiority; below no difference if higher is better."),
        Flag("alpha", float, "X", "The level: 0.05, or 0.025 for non-inferiority."),
        Flag("adjust", str, "bonferroni", "Divide the level among the contrasts."),
    ),
)
READING = FlagSet(
    "Reading the file",
    (
        Flag("rows", str, "WHAT", "subjects or periods."),
        Flag("sheet", str, "NAME", "A workbook's sheet, or an R file's table."),
        Flag("subject_column", list[str], "NAMES", "The column, or columns together, that name a subject."),
        Flag(
            "period_column",
            list[str],
            "NAMES",
            "A long table's column of periods, or a wide table's periods in order.",
        ),
        Flag(
            "treatment_column", list[str], "NAMES", "The column, or columns together, that name a treatment."
        ),
        Flag("sequence_column", str, "NAME", "The column that holds whole sequences."),
        Flag(
            "position_column",
            list[str],
            "NAMES",
            "A column for each treatment, whose cells say when it was given.",
        ),
        Flag("where", list[str], "NAME=X", "Read only these rows. May be repeated."),
        Flag("skip", list[str], "A,B", "These are not treatments, and their periods do not count; or none."),
        Flag("encoding", str, "NAME", "Such as cp1250."),
        Flag("keep_case", bool, "", "Count a and A as two treatments."),
    ),
)
OUTPUT = FlagSet(
    "Writing a file",
    (
        Flag(
            "path",
            str,
            "PATH",
            "Write a .csv, .tsv, .json, .xlsx, .md, .tex or .html file.",
            ("-o", "--output"),
        ),
        Flag("long", bool, "", "With -o, write a row for each subject and period."),
        Flag("plain", bool, "", "With -o x.csv, put no apostrophe before a name such as 001."),
    ),
)
FILTERS = FlagSet(
    "Filters",
    (
        Flag("treatments", list[str], "RANGE", "Such as 5, 3-6 or 3,5,7.", ("-t", "--treatments")),
        Flag("periods", list[str], "RANGE", "Such as 5, 3-6 or 3,5,7.", ("-k", "--periods")),
        Flag("max_subjects", int, "N", "The largest size."),
        Flag("min_efficiency", float, "X", "From 0 to 1."),
        Flag("symmetry", str, "KIND", "Only transitive, or only doubly-transitive, designs."),
    ),
)


def _flag_of_one_value(parameter: inspect.Parameter) -> str | None:
    kind, info = get_args(parameter.annotation)
    if kind is bool or "list" in str(kind) or not isinstance(info, OptionInfo):
        return None
    return str([info.default, *(info.param_decls or ())][-1])


def _repeatable(parameter: inspect.Parameter) -> inspect.Parameter:
    """Typer would keep only the last value, in silence, so it is asked for them all."""
    kind, info = get_args(parameter.annotation)
    many: Any = GenericAlias(list, (get_args(kind) or [kind])[0])
    if parameter.default is parameter.empty:
        return parameter.replace(annotation=Annotated[many, info])
    return parameter.replace(annotation=Annotated[many | None, info], default=None)


def _last(name: str, values: list[Any] | None, default: object) -> object:
    if values and len(set(values)) > 1:
        message = f"{name} was given as {listed(dict.fromkeys(values))}; the last, {values[-1]}, is used"
        warn(message)
    return values[-1] if values else default
