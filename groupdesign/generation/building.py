"""Making and improving a catalogue.

Each size is one job, and its result is merged into the folder as soon as it is in. The best entry of
a size notes the searches made for it, which is how a stopped build knows where to go on.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from filelock import FileLock
from threadpoolctl import threadpool_limits

from ..catalogue.entries import request_for
from ..catalogue.store import MANIFEST, Catalogue, entry_id, open_catalogue
from ..errors import GroupDesignError
from ..files import as_path
from ..limits import (
    MAX_EFFORT,
    MAX_GENERATED_SUBJECTS,
    MAX_GENERATED_TREATMENTS,
    MAX_SEARCH_PERIODS,
    one_of,
    positive_number,
    whole_number,
)
from ..optimality.efficiency import CRITERIA
from ..optimality.maximin import solve
from ..optimality.models import get_model
from ..optimality.optimum import why_inestimable
from ..search.request import Request, cores
from .feasibility import why_impossible
from .jobs import designs_of_size, merged, unions


def build_catalogue(
    folder: str | os.PathLike[str],
    treatments: Iterable[int] | int = range(2, 17),
    periods: Iterable[int] | int = range(3, 9),
    *,
    max_subjects: int | None = None,
    model: str = "full",
    effect: str = "total",
    period_effects: bool = True,
    criterion: str = "A",
    seed: int = 0,
    effort: float = 1.0,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> int:
    """Make or improve the catalogue in ``folder``, and return how many entries were added or bettered.

    The sizes are the multiples of t up to ``max_subjects``. By default they go up to max(48, t(t-1))
    for t <= 10, and are t(t-1) alone for larger t. Sizes already searched with this seed and at least
    this effort are skipped. Jobs run on ``executor``, or on a thread for each core, and
    ``progress(done, total)`` is called as they finish.
    """
    ts = _numbers("treatments", treatments, MAX_GENERATED_TREATMENTS)
    ks = _numbers("periods", periods, MAX_SEARCH_PERIODS)
    if max_subjects is not None:
        whole_number("max_subjects", max_subjects, 1, MAX_GENERATED_SUBJECTS)
    seed, effort = whole_number("seed", seed, 0), positive_number("effort", effort, MAX_EFFORT)
    pair = get_model(model, effect)
    shapes = [(t, k) for t in ts for k in ks if k > 2 or solve(t, k, pair).h_star]
    if not shapes:
        raise GroupDesignError(why_inestimable(ts[0], ks[0], pair))
    wanted = Catalogue(
        as_path(folder), pair.name, pair.effect, one_of("criterion", criterion, CRITERIA), period_effects
    )
    catalogue = _prepare(wanted)
    requests = [replace(request_for(catalogue, t, k), seed=seed, effort=effort) for t, k in shapes]
    jobs = [(request, n) for request in requests for n in _sizes_left(catalogue, request, max_subjects)]

    improved: set[str] = set()
    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        if executor is None:
            executor = ThreadPoolExecutor(cores())
            stack.callback(executor.shutdown, wait=False)
        futures = {executor.submit(designs_of_size, *job): job for job in jobs}
        for future in futures:
            stack.callback(future.cancel)
        if progress:
            progress(0, len(jobs))
        for done, future in enumerate(as_completed(futures), 1):
            request, n = futures[future]
            found = future.result()
            with _lock(catalogue.folder):
                entries, changed = merged(catalogue.entries(request.t, request.k), found, request.criterion)
                for entry in entries:
                    if entry["id"] == entry_id(request.t, request.k, n):
                        entry["searches"] = [*entry.get("searches", []), [seed, effort]]
                if entries:
                    catalogue.save(request.t, request.k, entries)
            improved |= changed
            if progress:
                progress(done, len(jobs))
        for request in requests:
            with _lock(catalogue.folder):
                entries, changed = unions(catalogue.entries(request.t, request.k), request)
                if changed:
                    catalogue.save(request.t, request.k, entries)
            improved |= changed
    return len(improved)


def _numbers(name: str, values: Iterable[int] | int, most: int) -> list[int]:
    numbers = {
        whole_number(name, value, 2, most) for value in (values if isinstance(values, Iterable) else [values])
    }
    if not numbers:
        raise GroupDesignError(f"{name} must hold at least one number")
    return sorted(numbers)


def _lock(folder: Path) -> FileLock:
    """Builds may share a folder: each merge reads and writes under this lock."""
    return FileLock(folder / ".lock")


def _prepare(wanted: Catalogue) -> Catalogue:
    try:
        wanted.folder.mkdir(parents=True, exist_ok=True)
        with _lock(wanted.folder):
            for draft in wanted.folder.glob(".groupdesign-*.tmp"):  # Left by a build that was killed.
                draft.unlink()
            if not (wanted.folder / MANIFEST).exists():
                wanted.save_manifest()
    except OSError as error:
        raise GroupDesignError(f"cannot build in {wanted.folder}: {error.strerror}") from None
    found = open_catalogue(wanted.folder)
    if not found.covers(wanted.model, wanted.effect, wanted.criterion, wanted.period_effects):
        raise GroupDesignError(
            f"{found.folder} holds designs chosen by {found.aim()}; ask for that, or use another folder"
        )
    return found


def _sizes_left(catalogue: Catalogue, request: Request, most: int | None) -> list[int]:
    t = request.t
    searched = {
        entry["subjects"]
        for entry in catalogue.entries(t, request.k)
        if any(
            seed == request.seed and effort >= request.effort for seed, effort in entry.get("searches", ())
        )
    }
    sizes = [t * (t - 1)] if most is None and t > 10 else range(t, (most or max(48, t * (t - 1))) + 1, t)
    return [n for n in sizes if n not in searched and not why_impossible(request, n)]
