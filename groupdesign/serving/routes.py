"""What each address does. All of them lie under the token."""

import threading
import time
from contextlib import suppress
from functools import cache, partial
from typing import Any

from flask import Blueprint, Response, g, request
from jinja2 import ChoiceLoader, Environment, PackageLoader

from ..common.errors import GroupDesignError, collected_warnings
from ..common.limits import MAX_FILE_BYTES
from ..settings.calls import Plan
from ..settings.declaring import settings_in
from ..settings.plans import parse_plan
from ..settings.table import ReadingSettings
from ..writing.pages import environment
from .fields import Texts
from .forms import FORMS, OWN_FIELDS, PLAN, plan_texts, saved_plan
from .jobs import Job, Shelf, Upload, refusal
from .library import Library
from .questions import BLANK, STARTS

_POLL_SECONDS = 0.3
Json = dict[str, Any]


@cache
def _environment() -> Environment:
    return environment().overlay(
        loader=ChoiceLoader([PackageLoader(__package__), PackageLoader("groupdesign.writing")])
    )


def draw(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def _sent(name: str = "") -> Any:
    body = request.get_json(silent=True)
    if not isinstance(body, dict):
        raise GroupDesignError("the request must be a JSON object")
    return body.get(name)


def _texts(name: str) -> Texts:
    texts = _sent(name) or {}
    if not isinstance(texts, dict) or not all(isinstance(text, str) for text in texts.values()):
        raise GroupDesignError("a form's fields must be text")
    return texts


def _opened(plan: Plan | None) -> Json:
    """A plan that names no method means the command's own, and so gives the design that the command gives."""
    with collected_warnings() as notes:
        texts = plan_texts(plan) if plan else None
    if texts:
        texts["plan"].setdefault("method", "auto")
    return {"texts": texts, "warnings": notes}


def _download(name: str, data: bytes) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(data, headers=headers, mimetype="application/octet-stream")


def routes(plan: Plan | None, library: Library) -> Blueprint:
    page = Blueprint("page", __name__)
    jobs = Shelf[Job]()
    uploads = Shelf[Upload](lambda upload: len(upload.data))

    def used(name: object) -> Upload:
        found = uploads[name]
        found.in_use = True
        return found

    def planning(design: Upload, texts: Texts) -> Json:
        """What takes a design that the user already has to the Plan screen."""
        return {"own": {"id": uploads.add(design), "name": design.name}, "texts": {"plan": texts, "list": {}}}

    @page.errorhandler(GroupDesignError)
    def refuse(error: GroupDesignError) -> tuple[Json, int]:
        return refusal(PLAN, error), 400

    @page.get("/")
    def front() -> str:
        starts = {name: PLAN.texts(each) for name, each in STARTS.items()}
        given = {
            "opened": _opened(plan),
            "blank": BLANK,
            "ownFields": OWN_FIELDS,
            "largest": MAX_FILE_BYTES,
            "reading": list(settings_in(ReadingSettings)),
        }
        return draw("front.html", nonce=g.nonce, forms=FORMS, starts=starts, given=given)

    @page.get("/catalogue")
    def catalogue() -> str:
        return draw("shelves.html", nonce=g.nonce, shelves=library.shelves())

    @page.get("/entries/<int(max=2):shelf>/<name>")
    def entry(shelf: int, name: str) -> Json:
        return planning(*library.entry(shelf, name))

    @page.post("/jobs/<name>/own")
    def verified(name: str) -> Json:
        if not (answer := jobs[name].answer) or "planning" not in answer.values:
            raise GroupDesignError("check a design first")
        upload = Upload(used(_sent("file")).name or "the pasted design", answer.files["design.csv"]())
        return planning(upload, answer.values["planning"])

    @page.post("/plans/open")
    def open_sent_plan() -> Json:
        return _opened(parse_plan(request.get_data(), repr(request.args.get("name", ""))))

    @page.post("/plans/save")
    def save_plan() -> Response:
        return _download("plan.toml", saved_plan(_texts("plan"), _texts("list")).encode())

    @page.post("/files")
    def upload() -> Json:
        with suppress(GroupDesignError):
            if not uploads[replaced := request.args.get("replaces", "")].in_use:
                uploads.discard(replaced)
        return {"id": uploads.add(Upload(request.args.get("name", ""), request.get_data()))}

    @page.get("/files/<name>")
    def pasted(name: str) -> Json:
        found = used(name)
        return {"name": found.name, "text": "" if found.name else found.data.decode(errors="replace")}

    @page.post("/ask/<any(plan, sizes, list, verify):kind>")
    def ask(kind: str) -> Json:
        with suppress(GroupDesignError):
            jobs[_sent("replaces")].stop()
        texts, job = _texts("texts"), Job(FORMS.get(kind, PLAN))
        source: Job | Upload | None = None
        if kind in ("sizes", "list"):
            source = jobs[_sent("of")]
        elif kind == "verify" or _sent("of"):
            source = used(_sent("of"))
        work = partial(library.answer, kind, source, texts)
        threading.Thread(target=job.run, args=[work, draw], daemon=True).start()
        return {"id": jobs.add(job)}

    @page.get("/jobs/<name>")
    def state(name: str) -> Json:
        job = jobs[name]
        job.polled = time.monotonic()
        done = job.done.wait(_POLL_SECONDS)
        stopping = {"caption": "Stopping"} if job.stopped and not done else {}
        return {"done": done} | job.state | stopping

    @page.post("/jobs/<name>/stop")
    def stop(name: str) -> Json:
        jobs[name].stop()
        return {}

    @page.get("/jobs/<name>/<file>")
    def download(name: str, file: str) -> Response:
        if not (answer := jobs[name].answer) or file not in answer.files:
            raise GroupDesignError("there is no such download")
        with collected_warnings():  # The page has shown them already.
            return _download(file, answer.files[file]())

    return page
