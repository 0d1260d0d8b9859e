"""The allocation list on the page, in each of its forms, with its key and a sheet for the responses."""

import secrets
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

from ..allocation.blinding import key_bytes
from ..allocation.randomising import allocate, shuffled
from ..allocation.redcap import legend_path, redcap_files
from ..common.wording import Table, listed
from ..design import Design, roster_of
from ..reports.design_files import design_bytes
from ..settings.calls import RandomiseCall
from ..settings.resolving import resolve
from ..writing.phrases import title_of
from ..writing.randomisation import codes_of
from ..writing.sheets import Sheet, design_header, design_rows
from ..writing.writers import table_bytes
from .fields import Texts
from .forms import LIST, key_file, list_texts
from .jobs import Answer, said
from .transcript import Transcript, command, python_call
from .trials import FILES, Trial

_ROWS_SHOWN = 12


def list_answer(trial: Trial, texts: Texts) -> Answer:
    """The files of one list share a fingerprint. It is drawn at random, so it says nothing of the list."""
    mark = secrets.token_hex(3)
    name, key_name = f"list-{mark}.csv", f"key-{mark}.csv"
    texts = list_texts(texts, trial.design.subjects)
    keywords = LIST.keywords(texts)
    keywords |= key_file(keywords, key_name)
    # The trial's own subjects and seed are in the plan's [generate] table, which a list does not read.
    schedule, key = allocate(resolve(RandomiseCall, keywords | {"design": trial.design, "plan": trial.plan}))
    table, seeded = design_bytes(schedule, "csv"), {**texts, "seed": str(schedule.seed), "codes": ""}
    main: dict[str, tuple[str, Callable[[], bytes]]] = {name: ("Download the list", lambda: table)}
    if key:
        main[key_name] = ("Download the key", partial(key_bytes, key, "csv"))
    others = _other_forms(schedule, mark)
    drawn = {"plan": "plan.toml", **keywords, "seed": schedule.seed}
    coded = ["--codes", key_name] if key else []
    transcript = Transcript(
        [command("randomise", *FILES, *LIST.words(seeded), *coded, "-o", name)],
        [
            f"allocation = {python_call('randomise', 'design', keywords=drawn)}",
            f"gd.write_design(allocation, {name!r})",
        ],
        "These follow the design's own. Add --long or --redcap for those forms. They hold the seed, so keep "
        f"them as secret as the {'key' if key else 'list'}.",
    )
    beside = dict(roster_of(schedule).columns)
    header = [name.replace("_", " ").capitalize() for name in design_header(schedule, False)]
    rows = list(islice(design_rows(schedule, False, list(beside.values())), _ROWS_SHOWN))
    more = f"These are the first {len(rows)} subjects." if len(rows) < schedule.subjects else ""
    values = {
        "title": title_of(schedule),
        "strata": _each_stratum(schedule),
        "shuffled": said(LIST, shuffled(schedule, key is not None)),
        "table": Table("", [*header, *beside], rows, "<", more),
        "key": key and key_name,
        "mark": mark,
        "main": main,
        "others": others,
        "transcript": transcript,
    }
    return Answer("list-made.html", values, {file: make for file, (_, make) in (main | others).items()})


def _each_stratum(schedule: Design) -> str:
    """Such as "12 at north and 12 at south"; nothing where there are no strata."""
    columns = [values for name, values in roster_of(schedule).columns if name != "block"]
    sizes = Counter(zip(*columns, strict=True))
    return listed((f"{size:,} at {' / '.join(map(str, names))}" for names, size in sizes.items()), most=12)


def _other_forms(schedule: Design, mark: str) -> dict[str, tuple[str, Callable[[], bytes]]]:
    """For each file's name, the words of its link and what makes it."""
    forms: dict[str, tuple[str, Callable[[], bytes]]] = {
        f"list-{mark}.html": ("For printing", partial(design_bytes, schedule, "html")),
        f"list-{mark}-long.csv": ("Long form", partial(design_bytes, schedule, "csv", long=True)),
        f"data-{mark}.csv": ("Data sheet", partial(_data_sheet, schedule)),
    }
    if codes_of(schedule) is None:  # REDCap's table cannot hold unique codes.
        table = Path(f"list-{mark}-redcap.csv")
        forms[table.name] = ("REDCap's table", lambda: redcap_files(schedule, table, False)[0].data)
        forms[legend_path(table).name] = (
            "REDCap's legend",
            lambda: redcap_files(schedule, table, False)[1].data,
        )
    return forms


def _data_sheet(schedule: Design) -> bytes:
    """The long list with an empty response, and without the seed or the blocks."""
    rows = ([*row[:3], None] for row in design_rows(schedule, True))
    labels = schedule.labels if codes_of(schedule) is None else ()
    return table_bytes("csv", [Sheet("", "", ["subject", "period", "treatment", "response"], rows, labels)])
