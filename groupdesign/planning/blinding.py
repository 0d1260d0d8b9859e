"""A list with random three-digit codes for labels, and its key in a file of its own."""

import json
import random
from collections.abc import Mapping

import numpy as np

from ..design import Design, array_of, from_array, origin_of
from ..errors import GroupDesignError
from ..files import PathLike, as_path
from ..limits import FORMAT
from ..writing.backups import save
from ..writing.formats import format_of
from ..writing.phrases import randomised
from ..writing.sheets import Sheet, settings_of
from ..writing.writers import table_bytes
from .blocks import permutation


def blinded(schedule: Design, became: Mapping[str, str], path: PathLike, source: random.Random) -> Design:
    """Write the key, which alone has the labels and the seed. The list's codes are in their own order."""
    target, origin, labels = as_path(path), origin_of(schedule), schedule.labels
    kind, record = format_of(target), dict(origin.randomisation or {})
    if kind == "html":
        raise GroupDesignError(f"--codes must name a file for a table, such as key.csv; got {target}")
    codes = [code for code in (str(100 + i) for i in permutation(900, source)) if code not in labels][
        : len(labels)
    ]
    was = {new: old for old, new in became.items()}
    header, rows = (
        ["code", "treatment", "label_in_design"],
        sorted([code, label, was[label]] for code, label in zip(codes, labels, strict=True)),
    )
    if kind == "json":
        key = {
            "format": FORMAT,
            "key": [dict(zip(header, row, strict=True)) for row in rows],
            "randomisation": record,
        }
        data = (json.dumps(key, indent=2) + "\n").encode()
    else:
        sheet = Sheet(
            "Key",
            "Allocation list: key to the codes",
            header,
            rows,
            labels,
            [randomised(schedule)],
            settings_of(record),
        )
        data = table_bytes(kind, [sheet])
    save(target, data)
    public = {name: value for name, value in record.items() if name not in ("seed", "relabelled")} | {
        "blinded": True
    }
    places = np.argsort(np.argsort(codes)).astype(np.uint8)
    return from_array(
        places[array_of(schedule)],
        sorted(codes),
        origin._replace(randomisation=public, warnings=(), keep_labels=True),
    )
