"""The page's three forms, and plans as what they hold."""

from typing import Any

from ..catalogue.store import shipped_catalogues
from ..common.errors import warn
from ..common.wording import listed
from ..settings.calls import GenerateCall, Plan, VerifyCall
from ..settings.kinds import SWITCH, Setting
from ..settings.plans import PATHS, plan_text
from ..settings.table import ListSettings, ReadingSettings
from .fields import Field, Form, Texts, fields_of
from .questions import LIST_QUESTIONS, QUESTIONS

_MODEL = ("model", "effect", "control")
PLAN = Form(
    "plan",
    fields_of([GenerateCall], QUESTIONS),
    ("labels", "periods", *_MODEL, "subjects", "power", "sd", "difference"),
)
LIST = Form(
    "list",
    fields_of([ListSettings], LIST_QUESTIONS)
    | {"codes": Field("codes", Setting(SWITCH, "", ""), LIST_QUESTIONS["codes"])},
    ("strata", "subjects", "block_size", "codes", "unique_codes"),
)
VERIFY = Form("verify", fields_of([VerifyCall, ReadingSettings], QUESTIONS), _MODEL)
FORMS = {form.name: form for form in (PLAN, LIST, VERIFY)}


def plan_texts(plan: Plan) -> dict[str, dict[str, str]]:
    """What the forms hold for a plan. A warning names whatever is left out."""
    own = {key: value for key, value in plan.tables.get("randomise", {}).items() if key != "codes"}
    listing = {key: plan.values[key] for key in plan.values.keys() - PLAN.fields.keys() - {"codes"}} | own
    blind = {"codes": True} if {"codes", "unique_codes"} & plan.of("randomise").keys() else {}
    texts = {"plan": PLAN.texts(plan.of("generate")), "list": LIST.texts(listing | blind)}
    stored = [(key, "") for key in plan.values] + [(k, name) for name, t in plan.tables.items() for k in t]
    shown = {"": PLAN.fields.keys() | LIST.fields, "generate": PLAN.fields, "randomise": LIST.fields}
    if paths := [key for key, _ in stored if key in PATHS]:
        warn(f"the page opens no file that a plan names, so the plan's {listed(paths)} is not used")
    if rest := [
        f"{key} in [{name}]" if name else key
        for key, name in stored
        if key not in (*shown.get(name, ()), *PATHS)
    ]:
        warn(f"the page has no field for the plan's {listed(rest)}, which is left out")
    return texts


def saved_plan(trial: Texts, listing: Texts) -> str:
    own = LIST.keywords(listing)
    own.pop("seed", None)
    return plan_text(PLAN.keywords(trial), Plan("", {}, {"randomise": own | key_file(own)}))


def key_file(keywords: dict[str, Any]) -> dict[str, str]:
    return {"codes": "key.csv"} if "codes" in keywords else {}


def entry_texts(shelf: int, name: str) -> dict[str, str]:
    """The form that gives an entry of a shipped catalogue."""
    catalogue = shipped_catalogues()[shelf]
    entry, kind = catalogue.find(name), "".join(name.split("-", 3)[3:])
    size = {key: entry[key] for key in ("periods", "subjects")}
    labels = [str(u + 1) for u in range(entry["treatments"])]
    source = {"symmetry" if kind.endswith("transitive") else "method": kind or None}
    return PLAN.texts(
        size | source | {"labels": labels, "model": catalogue.model, "effect": catalogue.effect}
    )
