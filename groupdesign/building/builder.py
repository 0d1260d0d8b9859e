"""Making and improving a catalogue.

Each size is one job, and its result is merged into the folder as soon as it is in. The best entry of
a size notes the searches made for it, which is how a stopped build knows where to go on.
"""

import logging
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from filelock import FileLock

from ..catalogue.entries import answers
from ..catalogue.store import MANIFEST, Catalogue, Entry, entry_id, open_catalogue
from ..common.errors import GroupDesignError
from ..common.files import as_path
from ..common.limits import (
    MAX_GENERATED_SUBJECTS,
    MAX_GENERATED_TREATMENTS,
    MAX_SEARCH_PERIODS,
    MAX_SEARCH_PERIODS_IN_SESSIONS,
    whole_number,
)
from ..common.stopping import stopped_when
from ..common.wording import listed
from ..generation.feasibility import why_impossible
from ..generation.refusals import check_proof_criterion, check_request
from ..generation.sources import Sources
from ..optimality.assumptions import assumptions_for
from ..proving.result import Proof
from ..search.request import Request, cores
from ..search.threads import POLL_SECONDS, one_blas_thread
from ..settings.calls import BuildCall
from ..settings.declaring import values_of
from ..settings.resolving import public
from ..settings.table import (
    AssumptionSettings,
    CatalogueAssumptions,
)
from ..treatments.labels import numbered_labels
from .jobs import designs_of_size, load_for_jobs, marked, merged, proof_of_entry, unions

_WATCHED = 256  # Jobs start in order, so only the first few can be the next to finish.


@public(BuildCall)
def build_catalogue(call: BuildCall) -> int:
    """Make or improve a catalogue. Sizes already searched with this seed and this much effort are skipped.

    The sizes are the multiples of t. By default they go up to max(48, t(t-1)) for t <= 10, and are t(t-1)
    alone for larger t. In the assumptions, the treatments are named 1 to t.

    Parameters
    ----------
    folder
        Where the catalogue is, or will be.
    treatments, periods
        A number, or several.
    executor
        Any ``concurrent.futures.Executor``; by default, a thread for each core. Only the calling process
        touches the folder, so a Dask cluster's ``client.get_executor()`` will do if its workers have
        groupdesign.
    progress
        Called as ``progress(done, total)`` as jobs finish.

    Returns
    -------
    int
        How many entries were added or bettered.
    """
    requests = _requests(call)
    catalogue = _prepare(as_path(call.folder), requests[0])
    jobs = [(request, n) for request in requests for n in _sizes_left(catalogue, request, call)]
    load_for_jobs()
    with one_blas_thread(), _own_threads() as own:
        submit: Callable[..., Future[Any]] = own if call.executor is None else call.executor.submit
        searches = {submit(designs_of_size, *job): partial(_merge, catalogue, *job) for job in jobs}
        improved = _gathered(searches, call.progress)
        for request in requests:
            improved |= _merge_unions(catalogue, request)
        if call.prove:
            proofs = {
                submit(proof_of_entry, request, entry): partial(_merge_proof, catalogue, request)
                for request in requests
                for entry in _unproved(catalogue, request, call.max_subjects)
            }
            improved |= _gathered(proofs, call.progress)
    _name_empty_sizes(catalogue, jobs)
    return len(improved)


def _requests(call: BuildCall) -> list[Request]:
    """One for each t and k at which the effect can be estimated."""
    ts = _numbers("--treatments", call.treatments, MAX_GENERATED_TREATMENTS)
    if call.sessions:
        ks = _numbers("--periods", sum(call.sessions), MAX_SEARCH_PERIODS_IN_SESSIONS)
    else:
        ks = _numbers("--periods", call.periods, MAX_SEARCH_PERIODS)
    if call.contrasts is not None and len(ts) > 1:
        raise GroupDesignError(f"--contrast is for one number of treatments; got {listed(ts)}")
    check_proof_criterion(call)
    settings = AssumptionSettings(**values_of(call, CatalogueAssumptions))
    asked = [
        Request(
            assumptions_for(numbered_labels(t), k, settings),
            criterion=call.criterion,
            seed=call.seed,
            effort=call.effort,
        )
        for t in ts
        for k in ks
    ]
    requests = [request for request in asked if request.bound.variance != math.inf] or asked[:1]
    for request in requests:
        check_request(Sources(request), None, needs_bound=True)
    return requests


def _merge_unions(catalogue: Catalogue, request: Request) -> set[str]:
    with _lock(catalogue.folder):
        entries, changed = unions(catalogue.entries(request.t, request.k), request)
        if changed:
            catalogue.save(request.t, request.k, entries)
    return changed


@contextmanager
def _own_threads() -> Iterator[Callable[..., Future[Any]]]:
    """A way to submit jobs to a thread for each core. Those still running at the end are stopped."""
    pool, over = ThreadPoolExecutor(cores()), Event()
    try:
        yield lambda job, *arguments: pool.submit(stopped_when(over.is_set)(job), *arguments)
    finally:
        over.set()
        pool.shutdown(wait=False)


def _gathered(
    waiting: Mapping[Future[Any], Callable[[Any], set[str]]], progress: Callable[[int, int], None] | None
) -> set[str]:
    """Merge each job's result as soon as it is in, and give the ids that changed."""
    left, changed = dict(waiting), set[str]()
    try:
        if progress:
            progress(0, len(waiting))
        while left:
            for future in wait(list(left)[:_WATCHED], POLL_SECONDS, FIRST_COMPLETED).done:
                changed |= left[future](future.result())
                del left[future]
                if progress:
                    progress(len(waiting) - len(left), len(waiting))
    except KeyboardInterrupt:
        for future, merge in left.items():
            if not future.cancel() and future.done() and not future.exception():
                merge(future.result())
        raise
    finally:
        for future in left:
            future.cancel()
    return changed


def _unproved(catalogue: Catalogue, request: Request, most: int | None) -> list[Entry]:
    return [
        entry
        for entry in catalogue.entries(request.t, request.k)
        if entry["id"] == entry_id(request.t, request.k, entry["subjects"]) and not entry.get("proved")
        if entry["subjects"] <= (most or MAX_GENERATED_SUBJECTS)
    ]


def _merge_proof(catalogue: Catalogue, request: Request, found: tuple[Entry, Proof] | None) -> set[str]:
    if found is None:
        return set()
    with _lock(catalogue.folder):
        entries, changed = merged(catalogue.entries(request.t, request.k), [found[0]], request)
        if changed or found[1].proved:
            catalogue.save(
                request.t,
                request.k,
                marked(entries, found[0], found[1].nodes) if found[1].proved else entries,
            )
    return changed


def _name_empty_sizes(catalogue: Catalogue, jobs: list[tuple[Request, int]]) -> None:
    shapes = {(request.t, request.k) for request, _ in jobs}
    held = {entry["id"] for shape in shapes for entry in catalogue.entries(*shape)}
    if empty := [name for request, n in jobs if (name := entry_id(request.t, request.k, n)) not in held]:
        logging.getLogger("groupdesign").warning(
            f"No design that can estimate the effect was found for {listed(empty, most=len(empty))}. One "
            "may exist: try more effort."
        )


def _merge(catalogue: Catalogue, request: Request, n: int, found: list[Entry]) -> set[str]:
    with _lock(catalogue.folder):
        entries, changed = merged(catalogue.entries(request.t, request.k), found, request)
        for entry in entries:
            made, search = entry.get("searches", []), [request.seed, request.effort]
            if entry["id"] == entry_id(request.t, request.k, n) and search not in made:
                entry["searches"] = [*made, search]
        if entries:
            catalogue.save(request.t, request.k, entries)
    return changed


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


def _prepare(folder: Path, request: Request) -> Catalogue:
    further = request.assumptions.to_dict()
    model, effect, period_effects = map(further.pop, ("model", "effect", "period_effects"))
    if len(set(further.get("dropout", ()))) == 1:  # One chance for all suits any number of periods.
        further["dropout"] = further["dropout"][0]
    wanted = Catalogue(folder, model, effect, request.criterion, period_effects, further)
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
    if not answers(found, request):
        raise GroupDesignError(
            f"{found.folder} holds designs chosen by {found.aim()}; ask for that, or use another folder"
        )
    return found


def _sizes_left(catalogue: Catalogue, request: Request, call: BuildCall) -> list[int]:
    """A proved size needs no search, unless it may have a doubly transitive entry too."""
    t, most = request.t, call.max_subjects
    step = 1 if call.every_size else t
    searched = {
        entry["subjects"]
        for entry in catalogue.entries(t, request.k)
        if (entry.get("proved") and entry["subjects"] % (t * (t - 1)))
        or any(
            seed == request.seed and effort >= request.effort for seed, effort in entry.get("searches", ())
        )
    }
    sizes = (
        [t * (t - 1)]
        if most is None and t > 10 and step > 1
        else range(step, (most or max(48, t * (t - 1))) + 1, step)
    )
    return [n for n in sizes if n not in searched and not why_impossible(request, n)]
