"""What a release promises, as data: ``python -m tests.released > tests/data/released/NAME.json``."""

import inspect
import json
import subprocess
import sys
import tempfile
import warnings
from contextlib import chdir
from pathlib import Path

import typer

import groupdesign as gd
from groupdesign.cli.application import application

SQUARE = "ABDC|BCAD|CDBA|DACB"
CALLS = [
    "generate -t 4 -k 4",
    "generate -t 3 -k 4 -n 6 --method cyclic",
    "optimum -t 3 -k 3 --sequence 122",
    "verify - --model additive",
    "randomise - --seed 1",
    "catalogue list -t 3 -k 4 --max-subjects 6",
    "catalogue show t3-k4-n6",
    "catalogue build own -t 2 -k 3 --max-subjects 2 --effort 0.01",
    "catalogue check --catalogue own",
    "generate -t 5",
    "generate -t 4 -k 4 --model none --power 0.9 --sd 8 --difference 6",
    "optimum -t 3 -k 3 --control 1 --max-times 2",
    "verify - --model additive --control A --correlation 0.3 --dropout 0.1 --max-times 1",
    "power - --model none --sd 8 --difference 6 --target 0.9",
    "compare - t4-k4-n12 --model additive",
    "randomise - --seed 1 --subjects 8 --block-size 4 --strata north,south",
    "generate -t 3 -k 4 -n 5 --correlation 0.3 --prove",
    "generate --factor a=x,y --factor b=x,y --main-effects --sessions 2,2 -n 4 --model none",
    "power - --model none --total-sd 10 --icc 0.5 --target 0.8 --dropout 0.1",
    "randomise - --seed 1 --subjects 10 --block-size 4,8 --strata site=a,b --codes key.csv --unique-codes",
    "develop 1243 --group C4 --model additive --effect direct --circular",
    "generate -t 3 -k 3 -n 24 --model additive --effect direct",
    "generate -t 4 -k 4 -n 4 --model none --method standard",
    "verify - --model none --group C4",
]
SHELVES = ["", "--model additive --effect direct", "--model none"]
LISTS = [
    {"design": rows.split("|"), "seed": seed, "options": options}
    for rows in (SQUARE, "TR|RT|TR|RT|TR|RT", "TRR|RTR|RRT", "1122|2233|3311|1133|2211")
    for seed in (0, 4, 20260)
    for options in ({"relabel": True}, {"relabel": False})
] + [{"design": SQUARE.split("|"), "seed": seed, "options": {}} for seed in (1, 7, 10**12)]
LISTS += [
    {"design": rows.split("|"), "seed": 4, "options": options}
    for rows in (SQUARE, "TRR|RTR|RRT")
    for options in (
        {},
        {"subjects": 24},
        {"subjects": 24, "block_size": 12},
        {"subjects": 12, "strata": ["north", "south"]},
        {"codes": "key.csv"},
        {"subjects": 26},
        {"subjects": 50, "block_size": [12, 24]},
        {"subjects": 12, "strata": {"site": ["north", "south"], "sex": ["F", "M"]}},
        {"codes": "key.csv", "unique_codes": True},
    )
]
LISTS += [
    {
        "design": ["1243", "2314", "3421", "4132"],
        "seed": seed,
        "options": {"factors": {"a": ["x", "y"], "b": ["x", "y"]}},
    }
    for seed in (1, 2, 3)
]


LISTS += [
    {"design": SQUARE.split("|"), "seed": 4, "options": {"circular": True, **options}}
    for options in ({}, {"codes": "key.csv", "unique_codes": True})
]


def signatures():
    """For each public callable, its parameters as (name, kind, default)."""
    found = {name: getattr(gd, name) for name in gd.__all__}
    found |= {f"Design.{name}": value for name, value in vars(gd.Design).items() if name[0] != "_"}
    return {
        name: [
            [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
            for each in inspect.signature(value).parameters.values()
        ]
        if inspect.isfunction(value) or value is gd.Design
        else []
        for name, value in found.items()
    }


def flags(command=None, name="groupdesign"):
    command = command or typer.main.get_command(application())
    found = {name: sorted(flag for each in command.params for flag in each.opts if flag[0] == "-")}
    for word, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{name} {word}")
    return found


def printed(call, folder):
    words = [sys.executable, "-m", "groupdesign", *call.split(), "--json"]
    done = subprocess.run(words, input=SQUARE, capture_output=True, text=True, cwd=folder, check=True)
    return json.loads(done.stdout)


def keys(value, lead=""):
    """Every key of a JSON value, with the path to it."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, lead + "[]")}
    if not isinstance(value, dict):
        return set()
    return {path for key, item in value.items() for path in (f"{lead}.{key}", *keys(item, f"{lead}.{key}"))}


def efficiencies(shelf):
    return {entry["id"]: entry["efficiency"]["A"] for entry in printed(f"catalogue list {shelf}", ".")}


def allocation(case):
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder, chdir(folder):
        warnings.simplefilter("ignore")
        made = gd.randomise(case["design"], case["seed"], **case["options"])
        rows = ["".join(row) for row in made]
        return rows if made.codes is None else rows + made.codes.tolist()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as place:
        record = {
            "signatures": signatures(),
            "flags": flags(),
            "keys": {call: sorted(keys(printed(call, Path(place)))) for call in CALLS},
            "catalogues": {shelf: efficiencies(shelf) for shelf in SHELVES},
            "lists": [case | {"list": allocation(case)} for case in LISTS],
        }
    print("{\n" + ",\n".join(f'"{key}": {json.dumps(value)}' for key, value in record.items()) + "\n}")
