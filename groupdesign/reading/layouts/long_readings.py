"""The readings of a table with a row for each subject and period."""

from collections.abc import Iterator
from itertools import islice, pairwise, product

from ...common.errors import GroupDesignError
from ..headings import LIKELY, POSSIBLE, SURE, is_a
from ..numbering import families
from .columns import NAMED, Column, Columns, Reading, headed, named, planned_beside, plans_among
from .drafts import Options
from .structure import count_distinct, cross_evenly, grids

ROLES = ("subject", "period", "treatment")
_MOST_HEADED, _MOST_UNHEADED, _MOST_GRIDS = 3, 14, 60


def long_readings(columns: Columns, options: Options) -> list[Reading]:
    """Every choice among the columns headed for each role, and every grid that the values form."""
    if "position" in options.columns:
        return []
    told = {role: named(role, columns, options) for role in ROLES}
    taken = [each for given in (*told.values(), named("session", columns, options)) for each in given or ()]
    if len(set(taken)) < len(taken):
        raise GroupDesignError(
            "the subject, period and treatment must be in three different columns, and sessions in another"
        )
    free = [each for each in columns if each not in taken]
    plans = plans_among(free, columns, options)
    candidates = {role: [given] if (given := told[role]) else _by_heading(role, free) for role in ROLES}
    if candidates["subject"] and not told["period"]:
        who = candidates["subject"][0][0].codes
        blocks = [
            each
            for each in free
            if is_a("block", each.name) and count_distinct(who, each.codes) > count_distinct(who)
        ]
        candidates["period"] += [(each,) for each in blocks[:1]]
    lacking = [role for role in ROLES if not candidates[role]]
    found = list(_by_headings(candidates, columns, plans, options))
    if not (options.rows == "periods" or (options.rows and len(lacking) > 1)):
        found += _by_structure(candidates, free, plans, options)
    if len(lacking) == 1 or (lacking and ("period" in options.columns or "treatment" in options.columns)):
        repeated = "subject" in lacking or not candidates["subject"][0][0].identifiers
        question = f"this looks like a long table, but no column is known for --{lacking[0]}-column"
        found.append(Reading("long", 2.5 if repeated else -1, (), obstacle=question))
    return found


def _by_heading(role: str, free: list[Column]) -> list[Columns]:
    """``Period 2`` beside ``Period 1`` is no column of periods, and nor is an ``order`` such as ABBA."""
    numbered = {j for members in families(free[0].frame.header or ()) for j in members} if free else set()
    found = [each for each in headed(role, free) if each.j not in numbered]
    if role == "period":
        orders = [each for each in found if each.heading.of("sequence") and not each.whole_numbers]
        found = [each for each in found if not (each in orders and each.sequences)]
    if role == "treatment":
        replaced = [planned_beside(each, found) for each in found]
        found = sorted(
            (each for each in found if each not in replaced), key=lambda each: -_strength(role, each)
        )
    return [(each,) for each in found[:_MOST_HEADED]]


def _strength(role: str, column: Column) -> float:
    actual = role == "treatment" and column.heading.of("actual") and not column.heading.of("dose")
    block = column.heading.of("block") if role == "period" else 0
    return max(column.heading.of(role), block) + 2 * bool(actual)


def _reading(parts: tuple[Columns, ...], columns: Columns, plans: Columns, options: Options) -> Reading:
    subject, period, cells = parts
    strengths = [
        0 if not given else 10 if role in options.columns else _strength(role, given[0])
        for role, given in zip(ROLES, parts, strict=True)
    ]
    spare = [each for each in columns if each not in (*subject, *period, *cells)]
    told = "treatment" in options.columns
    planned = None if told else planned_beside(cells[0], headed("treatment", spare))
    dosed = told or cells[0].heading.of("dose")
    doses = [each for each in headed("dose", spare) if not dosed and not each.constant]
    return Reading(
        "long",
        sum(strengths) + NAMED * (told or "period" in options.columns),
        cells,
        subject,
        period,
        next((each for each in plans if each in spare), None),
        planned=(planned,) if planned else (),
        dose=tuple(doses[:1]),
        told=told,
    )


def _different(candidates: list[list[Columns]]) -> Iterator[tuple[Columns, ...]]:
    return (
        parts
        for parts in product(*candidates)
        if len({each for given in parts for each in given}) == sum(map(len, parts))
    )


def _by_headings(
    candidates: dict[str, list[Columns]], columns: Columns, plans: Columns, options: Options
) -> Iterator[Reading]:
    """With no subjects, as in SDTM's TA, each arm or sequence stands for one."""
    arms: list[Columns] = [
        (each,) for each in plans[:1] if "subject" not in options.columns or not candidates["subject"]
    ]
    for parts in _different([candidates["subject"] or arms, candidates["period"], candidates["treatment"]]):
        reading = _reading(parts, columns, plans, options)
        if not candidates["subject"]:
            if count_distinct(parts[0][0].codes, parts[1][0].codes) < len(parts[0][0].codes):
                continue  # Rows that repeat an arm's period are different subjects.
            reading = reading._replace(
                sequence=None,
                doubt=f"the table names no subjects, so each value of {parts[0][0]} is taken as one",
            )
        yield reading


def _unheaded(free: list[Column]) -> list[Column]:
    """The columns that could play any part: no heading gives them another, and their cells vary."""
    return [
        each
        for each in free
        if not each.constant and (each.name or each.frame.header is None)
        if not any(is_a(role, each.name, LIKELY) for role in ("other", *ROLES))
    ]


def _by_structure(
    candidates: dict[str, list[Columns]], free: list[Column], plans: Columns, options: Options
) -> Iterator[Reading]:
    """Grids that the headings alone would not give. Each is taken only if no heading says otherwise."""
    known = [[given[0] for given in candidates[role]] for role in ROLES]
    one_row_each = any(
        is_a("subject", each.name, LIKELY) and count_distinct(each.codes) == len(each.codes)
        for each in known[0]
    )
    if not free or one_row_each or next(grids(*(each[:1] for each in known)), None):
        return
    spare = [each for each in _unheaded(free) if each not in plans[:1]][:_MOST_UNHEADED]
    pools = [
        own if role in options.columns else list(dict.fromkeys([*own, *spare]))
        for role, own in zip(ROLES, known, strict=True)
    ]
    pools[1] = [each for each in pools[1] if each in known[1] or not is_a("group", each.name, SURE)]
    pools[2] += known[1][1:] if not known[2] else []  # "Position" beside "Period" may be a posture.
    pools[2] = [each for each in pools[2] if each in known[2] or not (each.measurements or each.dates)]
    # Columns of 0 and 1 come last, since a table may have dozens of them.
    pools = [sorted(pool, key=lambda each: each.labels <= {"0", "1"}) for pool in pools]
    found = list(islice(grids(*pools), _MOST_GRIDS))
    for parts in found:
        guessed = {role: each for role, each, own in zip(ROLES, parts, known, strict=True) if each not in own}
        if not guessed or not _is_no_accident(parts, free, len(guessed) == 3):
            continue
        given = [
            candidates[role][0] if role in options.columns else (each,)
            for role, each in zip(ROLES, parts, strict=True)
        ]
        reading = _reading(tuple(given), (*parts, *free), plans, options)
        # Where nothing else tells grids apart, the likeliest has the usual order, and more subjects than
        # periods.
        merit = max(reading.merit, POSSIBLE) + sum(0.1 for a, b in pairwise(parts) if a.j < b.j)
        reading = reading._replace(
            merit=merit + 0.1 * parts[0].in_runs + 0.4 * (len(parts[0].labels) > len(parts[1].labels)),
            by_values=True,
        )
        outvoted = any(is_a(role, each.name, LIKELY) for role in guessed for (each, *_) in candidates[role])
        if _three_bare(parts, free):
            doubt = "with no header, took the three columns for subject, period and treatment"
            yield reading._replace(merit=LIKELY + 1, doubt=doubt)
        elif outvoted or len(guessed) == 3:
            yield reading._replace(obstacle="this may be a long table, but its headings do not say so")
        else:
            yield reading._replace(doubt=_took(guessed))
        if "treatment" in guessed and (factor := _second_factor(parts, found)):
            both = "the treatments may be the combinations of two columns"
            yield reading._replace(cells=(parts[2], factor), merit=reading.merit + 0.2, obstacle=both)


def _second_factor(parts: tuple[Column, ...], found: list[tuple[Column, Column, Column]]) -> Column | None:
    """A later column of the same grid, whose combinations with this one may be the treatments."""
    later = [each[2] for each in found if each[:2] == parts[:2] and each[2].j > parts[2].j]
    return next((each for each in later if cross_evenly(parts[2].codes, each.codes)), None)


def _is_no_accident(parts: tuple[Column, ...], free: list[Column], no_headings: bool) -> bool:
    """A wide table's periods can form a grid too, as in an orthogonal array, but they share their labels."""
    subject, period, _ = parts
    numbered = {j for members in families(subject.frame.header or ()) for j in members}
    if is_a("group", subject.name, SURE) and is_a("subject", period.name):
        return False  # A list whose numbers start again in each stratum.
    if not no_headings:
        return numbered.isdisjoint(each.j for each in parts if not each.heading.roles)
    others = [each for each in free if each is not subject and not each.measurements]
    if subject.labels & period.labels and not subject.whole_numbers:
        return False
    if subject.labels == period.labels:
        return subject.frame.header is not None and any(
            each.measurements or each.identifiers for each in free
        )
    alien = any(each.labels - set().union(*(x.labels for x in others if x is not each)) for each in parts[:2])
    return _three_bare(parts, free) or (
        len(subject.codes) >= 6 and (alien or subject.in_runs or period.in_runs)
    )


def _three_bare(parts: tuple[Column, ...], free: list[Column]) -> bool:
    subject, period, treatment = parts
    numbered = all(any(map(str.isdigit, name)) for name in period.labels)
    apart = not treatment.labels & (subject.labels | period.labels)
    return subject.frame.header is None and list(parts) == free and numbered and apart


def _took(guessed: dict[str, Column]) -> str:
    return "; ".join(
        f"took the column {each} for the {role}; --{role}-column names it" for role, each in guessed.items()
    )
