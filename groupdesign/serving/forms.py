"""The page's three forms, and plans as what they hold."""

import math
from typing import Any

from ..allocation.strata import strata_for
from ..common.errors import collected_warnings, warn
from ..common.wording import listed
from ..settings.calls import GenerateCall, Plan, VerifyCall
from ..settings.declaring import SWITCH, Setting, settings_in
from ..settings.plans import PATHS, plan_text
from ..settings.table import HypothesisSettings, ListSettings, ReadingSettings
from .fields import SESSION_COUNT, Field, Form, Texts, fields_of
from .questions import LIST_QUESTIONS, QUESTIONS

_MODEL = ("model", "effect", "control")
PLAN = Form(
    "plan",
    fields_of([GenerateCall], QUESTIONS),
    ("labels", "periods", *_MODEL, "subjects", "power", "sd", "cv", "difference", "ratio", "circular"),
)
# The Plan screen's fields that still apply to a design that the user already has.
OWN_FIELDS = ("labels", "subjects", "power", SESSION_COUNT, *settings_in(VerifyCall, HypothesisSettings))
LIST = Form(
    "list",
    fields_of([ListSettings], LIST_QUESTIONS)
    | {"codes": Field("codes", Setting(SWITCH, "", ""), LIST_QUESTIONS["codes"])},
    ("strata", "subjects", "block_size", "codes", "unique_codes"),
)
VERIFY = Form("verify", fields_of([VerifyCall, ReadingSettings], QUESTIONS), (*_MODEL, "circular"))
FORMS = {form.name: form for form in (PLAN, LIST, VERIFY)}


def list_texts(texts: Texts, subjects: int | None) -> dict[str, str]:
    """The list's form as the command takes it, where ``subjects`` is the design's number.

    The form asks for the subjects in all, and shuffles the labels only if it is told to.
    """
    keywords = LIST.keywords(texts)
    texts = {**texts, "relabel": texts.get("relabel") or "--no-relabel"}
    strata, total = strata_for(keywords.get("strata")).size, keywords.get("subjects", subjects)
    if strata == 1 or not total:
        return texts
    each = math.ceil(total / strata)
    if total % strata:
        warn(f"{total:,} subjects do not fill {strata} lists equally, so there are {each * strata:,}")
    return {**texts, "subjects": str(each)}


def plan_texts(plan: Plan) -> dict[str, dict[str, str]]:
    """What the forms hold for a plan. A warning names whatever is left out."""
    own = {key: value for key, value in plan.tables.get("randomise", {}).items() if key != "codes"}
    listing = {key: plan.values[key] for key in plan.values.keys() - PLAN.fields.keys() - {"codes"}} | own
    blind = {"codes": True} if {"codes", "unique_codes"} & plan.of("randomise").keys() else {}
    if "subjects" in listing:
        listing["subjects"] *= strata_for(listing.get("strata")).size
    trial = dict(plan.of("generate"))
    aimed = "subjects" in trial and "target" in plan.tables.get("power", {})
    if aimed:
        trial["power"] = plan.tables["power"]["target"]
    texts = {"plan": PLAN.texts(trial), "list": LIST.texts(listing | blind)}
    stored = [(key, "") for key in plan.values] + [(k, name) for name, t in plan.tables.items() for k in t]
    shown = {"": PLAN.fields.keys() | LIST.fields, "generate": PLAN.fields, "randomise": LIST.fields}
    shown["power"] = {"target"} if aimed else set()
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
    """Beside a number of subjects, a power is no aim for ``generate``, but the ``target`` of ``power``."""
    keywords = PLAN.keywords(trial)
    with collected_warnings():  # The list says it, when it is made.
        own = LIST.keywords(list_texts(listing, keywords.get("subjects")))
    own.pop("seed", None)
    tables = {"randomise": own | key_file(own, "key.csv")}
    if {"subjects", "power"} <= keywords.keys():
        tables["power"] = {"target": keywords.pop("power")}
    return plan_text(keywords, Plan("", {}, tables))


def key_file(keywords: dict[str, Any], name: str) -> dict[str, str]:
    return {"codes": name} if "codes" in keywords else {}
