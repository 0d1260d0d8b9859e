"""What the page asks of the library."""

import threading
from typing import Any

from ..catalogue.entries import design_of
from ..catalogue.store import shipped_catalogues
from ..common import libraries
from ..common.errors import GroupDesignError
from ..groups.fields import load_galois
from ..reports.design_files import design_bytes
from ..reports.overview import shelf_for_page
from .fields import Texts
from .forms import PLAN
from .jobs import Answer, Job, Upload
from .list_answer import list_answer
from .plan_screen import design_answer, own_answer
from .sizes_answer import sizes_answer
from .verify_screen import report_answer


class Library:
    """It loads every slow library as it is made, since two threads must never import at once."""

    def __init__(self) -> None:
        libraries.load(*libraries.FOR_SEARCHES, *libraries.FOR_FILES, *libraries.OPTIONAL)
        load_galois()
        self._shelving = threading.Lock()
        self._shelves: list[dict[str, Any]] = []

    def shelves(self) -> list[dict[str, Any]]:
        with self._shelving:
            self._shelves = self._shelves or [
                shelf_for_page(each, each.select()) for each in shipped_catalogues()
            ]
        return self._shelves

    def answer(self, kind: str, source: Job | Upload | None, texts: Texts, job: Job) -> Answer:
        """``source`` is the user's own design, or the job that made the design."""
        if source is None:
            return design_answer(job, texts)
        if isinstance(source, Upload):
            screen = own_answer if kind == "plan" else report_answer
            return screen(job, source, texts)
        if not source.answer or not (trial := source.answer.values.get("trial")):
            raise GroupDesignError("make a design first")
        if kind == "sizes":
            return sizes_answer(job, trial)
        return list_answer(trial, texts)

    def entry(self, shelf: int, name: str) -> tuple[Upload, Texts]:
        """A design of a shipped catalogue as a file, and the form that plans with it."""
        catalogue = shipped_catalogues()[shelf]
        design = design_of(catalogue, catalogue.find(name))
        texts = PLAN.texts({"labels": design.labels, "model": catalogue.model, "effect": catalogue.effect})
        return Upload(f"{name}, from the catalogue", design_bytes(design, "csv")), texts
