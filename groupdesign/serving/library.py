"""The library, made ready in the background while the first form is filled in."""

import threading
from contextlib import suppress
from typing import Any

import groupdesign

from ..catalogue.store import shipped_catalogues
from ..common import late
from ..common.errors import GroupDesignError, collected_warnings
from .fields import Texts
from .forms import PLAN
from .jobs import Answer, Job, Upload


class Library:
    def __init__(self) -> None:
        self._loaded, self.warm, self._shelving = threading.Event(), threading.Event(), threading.Lock()
        self._shelves: list[dict[str, Any]] = []

    def prepare(self) -> None:
        """Everything is imported before any job starts, since two threads must never import at once."""
        try:
            late.load_all()
        finally:
            self._loaded.set()
        with collected_warnings(), suppress(GroupDesignError):
            for t in range(3, 11):  # Each kernel is compiled, or loaded, and each field is built.
                groupdesign.generate(t, 4, t * (t - 1) + 1, use_catalogue=False, effort=0.01)
            groupdesign.generate(3, 3, 5, correlation=0.1, effort=0.01, prove=True)
        self.shelves()
        self.warm.set()

    def wait(self) -> None:
        self._loaded.wait()

    def shelves(self) -> list[dict[str, Any]]:
        self.wait()
        with self._shelving:
            self._shelves = self._shelves or [
                late.exporting.shelf_for_page(each, each.select()) for each in shipped_catalogues()
            ]
        return self._shelves

    def answer(self, kind: str, source: Job | Upload | None, texts: Texts, job: Job) -> Answer:
        """``source`` is the user's own design, or the job that made the design."""
        self.wait()
        if source is None:
            return late.plan_screen.design_answer(job, texts)
        if isinstance(source, Upload):
            screen = late.plan_screen.own_answer if kind == "plan" else late.verify_screen.report_answer
            return screen(job, source, texts)
        if not source.answer or not (trial := source.answer.values.get("trial")):
            raise GroupDesignError("make a design first")
        if kind == "sizes":
            return late.sizes_answer.sizes_answer(job, trial)
        return late.list_answer.list_answer(trial, texts)

    def entry(self, shelf: int, name: str) -> tuple[Upload, Texts]:
        """A design of a shipped catalogue as a file, and the form that plans with it."""
        self.wait()
        catalogue = shipped_catalogues()[shelf]
        design = late.entries.design_of(catalogue, catalogue.find(name))
        texts = PLAN.texts({"labels": design.labels, "model": catalogue.model, "effect": catalogue.effect})
        return Upload(f"{name}, from the catalogue", late.design_files.design_bytes(design, "csv")), texts
