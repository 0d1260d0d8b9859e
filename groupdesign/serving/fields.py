"""A form's fields, from the table of settings. A field holds what would be typed after its flag."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from ..common.errors import GroupDesignError
from ..common.limits import MAX_PERIODS, as_list
from ..common.wording import with_commas
from ..settings import declaring
from ..settings.declaring import Setting, settings_in
from ..settings.plans import PATHS
from .questions import ANSWERS

# These are shares, and so may be typed as percentages. A difference of 5% is in the response's own units.
_SHARES = ("power", "cv", "ratio", "alpha", "dropout", "icc", "min_efficiency", "proportion")


SESSION_COUNT = "session_count"  # The page asks for sessions as a number and a length.


class Field(NamedTuple):
    """One question of a form.

    A switch holds its flag, or nothing. A flag that repeats has a line for each time.
    """

    keyword: str
    setting: Setting
    question: tuple[str, str] | None

    @property
    def flags(self) -> tuple[str, ...]:
        return self.setting.flags_for(self.keyword)

    @property
    def is_switch(self) -> bool:
        return self.setting.value_type.typed is bool

    @property
    def title(self) -> str:
        plain = self.flags[0 if self.is_switch else -1].lstrip("-").replace("-", " ").capitalize()
        return self.question[0] if self.question else plain

    @property
    def hint(self) -> str:
        return self.question[1] if self.question else self.setting.help_for(self.flags[0])

    @property
    def options(self) -> dict[str, str]:
        """What may be picked, where the field is not typed."""
        if self.is_switch:
            return dict(zip(self.flags, ("yes", "no"), strict=True)) if len(self.flags) > 1 else {}
        words, plain = self.setting.value_type.choices, ANSWERS.get(self.keyword, {})
        both = {",".join(words): "both"} if words and self.setting.value_type.repeats else {}
        return plain | {word: word for word in words if word not in plain} | both

    def lines(self, text: str) -> list[str]:
        if self.keyword in _SHARES:
            text = re.sub(r"([0-9]*\.?[0-9]+)\s*%", lambda found: f"{Decimal(found[1]) / 100:f}", text)
        lines = text.splitlines() if self.setting.value_type.repeats else [text]
        return [line.strip() for line in lines if line.strip()]

    def value(self, text: str) -> object:
        value_type, name = self.setting.value_type, self.flags[-1]
        if self.is_switch:
            return not self.words(text)[0].startswith("--no-")
        try:
            typed = [value_type.typed(line) for line in self.lines(text)]
        except ValueError:
            example = "" if value_type.typed is int else ", written as in 0.5"
            raise GroupDesignError(f"{name} must be {value_type.noun}{example}; got {text[:40]!r}") from None
        return value_type.check(name, value_type.parse(name, typed if value_type.repeats else typed[0]))

    def words(self, text: str) -> list[str]:
        """The same, at the command line."""
        name = self.flags[-1]
        if self.is_switch:
            return [text if text in self.flags else self.flags[0]]
        pairs = ([f"{name}={line}"] if line.startswith("-") else [name, line] for line in self.lines(text))
        return [word for pair in pairs for word in pair]

    def text(self, value: Any) -> str:
        """What must be typed to give a keyword's value."""
        value_type = self.setting.value_type
        if self.is_switch:
            return next((name for name in self.flags if name.startswith("--no-") != bool(value)), "")
        if isinstance(value, float):
            return repr(value).removesuffix(".0")
        if isinstance(value, Mapping) or not value_type.repeats:
            return with_commas(value, "\n")
        items, between = as_list(value), ">" if ">" in self.setting.metavar else ","
        numbers = all(isinstance(item, int | float) for item in items)
        if numbers or (
            value_type is not declaring.CONTRASTS and not set(",>") & set("".join(map(str, items)))
        ):
            return with_commas(items)
        return "\n".join(between.join(map(str, as_list(item))) for item in items)


Texts = Mapping[str, str]


class Form(NamedTuple):
    """One of the page's forms. The fields named in ``asked`` are always shown, and the rest are folded away.

    The number of treatments has no field of its own on the page, but is typed in that for their labels.
    """

    name: str
    fields: Mapping[str, Field]
    asked: tuple[str, ...]

    def filled(self, texts: Texts) -> list[tuple[Field, str]]:
        if (count := texts.get("labels", "").strip()).isdecimal() and not texts.get("treatments"):
            texts = {**texts, "labels": "", "treatments": count}
        if texts.get(SESSION_COUNT, "").strip():
            texts = {**texts, SESSION_COUNT: "", "sessions": self._equal_sessions(texts)}
        return [(each, texts[key]) for key, each in self.fields.items() if texts.get(key, "").strip()]

    def _equal_sessions(self, texts: Texts) -> str:
        times, length = texts[SESSION_COUNT].strip(), texts.get("sessions", "").strip()
        if not (times.isdecimal() and length.isdecimal() and 0 < int(times[:9]) <= MAX_PERIODS):
            raise GroupDesignError(
                f"--sessions must be one whole number, beside a number of sessions from 1 to {MAX_PERIODS}"
            )
        return ",".join([length] * int(times))

    def keywords(self, texts: Texts) -> dict[str, Any]:
        return {field.keyword: field.value(text) for field, text in self.filled(texts)}

    def words(self, texts: Texts) -> list[str]:
        return [word for field, text in self.filled(texts) for word in field.words(text)]

    def texts(self, keywords: Mapping[str, Any]) -> dict[str, str]:
        known = {key: value for key, value in keywords.items() if key in self.fields and value is not None}
        texts = {key: self.fields[key].text(value) for key, value in known.items()}
        if (count := texts.pop("treatments", None)) and "factors" not in texts:
            texts.setdefault("labels", count)
        if len(sessions := as_list(known.get("sessions"))) > 1 and len(set(sessions)) == 1:
            texts |= {SESSION_COUNT: str(len(sessions)), "sessions": str(sessions[0])}
        return texts

    @property
    def folded(self) -> dict[str, list[Field]]:
        groups: dict[str, list[Field]] = {}
        for field in self.fields.values():
            if field.keyword not in (*self.asked, "treatments"):
                groups.setdefault(field.setting.section, []).append(field)
        return groups


def fields_of(groups: Iterable[type], questions: Mapping[str, tuple[str, str]]) -> dict[str, Field]:
    """A setting that names a file has no field, so no request can make the server open one."""
    fields = {}
    for keyword, setting in settings_in(*groups).items():
        if keyword == "sessions":
            fields[SESSION_COUNT] = Field(
                SESSION_COUNT, setting._replace(metavar=""), questions[SESSION_COUNT]
            )
        if keyword not in PATHS:
            fields[keyword] = Field(keyword, setting, questions.get(keyword))
    return fields
