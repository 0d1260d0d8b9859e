"""A list with random three-digit codes for labels, and its key in a file of its own."""

import json
import random
from dataclasses import replace

import numpy as np

from ..design import array_of, from_array, roster_of
from ..errors import GroupDesignError
from ..files import PathLike, as_path
from ..limits import FORMAT
from ..writing.backups import save
from ..writing.formats import format_of
from ..writing.sheets import Sheet, settings_of
from ..writing.writers import table_bytes
from .allocation import AllocationList
from .blocks import permutation


def blinded(schedule: AllocationList, path: PathLike, source: random.Random) -> AllocationList:
    """Write the key, which alone has the labels and the seed. The list's codes are in their own order."""
    target, labels, became = as_path(path), schedule.labels, schedule.became
    kind, record = format_of(target), schedule.randomisation
    if kind == "html":
        raise GroupDesignError(f"--codes must name a file for a table, such as key.csv; got {target}")
    codes = [code for code in (str(100 + i) for i in permutation(900, source)) if code not in labels][
        : len(labels)
    ]
    was = {new: old for old, new in became.items()}
    header, rows = (
        ["code", "treatment", "label_in_design"],
        sorted([code, label, was.get(label, label)] for code, label in zip(codes, labels, strict=True)),
    )
    if kind == "json":
        key = {
            "format": FORMAT,
            "key": [dict(zip(header, row, strict=True)) for row in rows],
            "randomisation": record.to_dict(),
        }
        data = (json.dumps(key, indent=2) + "\n").encode()
    else:
        sheet = Sheet(
            "Key",
            "Allocation list: key to the codes",
            header,
            rows,
            labels,
            [str(record)],
            settings_of(record),
        )
        data = table_bytes(kind, [sheet])
    save(target, data)
    public = replace(record, seed=None, relabelled=None, blinded=True)
    places = np.argsort(np.argsort(codes)).astype(np.uint8)
    coded = from_array(places[array_of(schedule)], sorted(codes), roster_of(schedule), keep_labels=True)
    return AllocationList(coded, schedule.seed, became if schedule.relabelled else None, public, ())
