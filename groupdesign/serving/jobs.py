"""Work that runs beside the requests, and can be watched and stopped. All of it is held in memory."""

import secrets
import threading
import time
import traceback
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from ..common.errors import GroupDesignError, NoDesignError, collected_warnings, message_of
from ..common.limits import MAX_FILE_BYTES
from ..common.spelling import flags_in, respelled
from ..common.stopping import stopped_when
from ..common.wording import doing, sentence
from .fields import Form
from .forms import PLAN

T = TypeVar("T")
# A browser polls only once a minute from a hidden tab, so a job is abandoned only after two such polls fail.
ABANDONED_SECONDS = 150.0


class Shelf(Generic[T]):
    """Things under names that cannot be guessed. Those that were used longest ago go first, once there are
    more than a hundred or their sizes pass twice the limit for one file.
    """

    def __init__(self, size_of: Callable[[T], int] = lambda item: 0) -> None:
        self.size_of, self.items, self.lock = size_of, OrderedDict[str, T](), threading.Lock()

    def add(self, item: T) -> str:
        with self.lock:
            self.items[name := secrets.token_hex(12)] = item
            while len(self.items) > 100 or sum(map(self.size_of, self.items.values())) > 2 * MAX_FILE_BYTES:
                self.items.popitem(last=False)
        return name

    def discard(self, name: str) -> None:
        with self.lock:
            self.items.pop(name, None)

    def __getitem__(self, name: object) -> T:
        with self.lock:
            if not isinstance(name, str) or name not in self.items:
                raise GroupDesignError("this is no longer held in memory; ask for it again")
            self.items.move_to_end(name)
            return self.items[name]


@dataclass
class Upload:
    """The ``name`` is only ever shown. Pasted text has none.

    Each keystroke sends a new upload in place of the last. One that is ``in_use`` stays, since a duplicate of
    the tab may have it too.
    """

    name: str
    data: bytes
    in_use: bool = False


@dataclass
class Answer:
    """What a job gives to the page.

    ``values`` fill the ``template``. Each of the ``files`` is made when it is downloaded.
    """

    template: str
    values: Mapping[str, Any]
    files: Mapping[str, Callable[[], bytes]] = field(default_factory=dict)


class Job:
    """One piece of work for the page, in a thread of its own.

    ``state`` is what the browser is told.
    """

    def __init__(self, form: Form) -> None:
        self.form = form
        self.answer: Answer | None = None
        self.done, self.polled = threading.Event(), time.monotonic()
        self.stopped = self._stop_is_due = False
        self.state: dict[str, Any] = {"caption": "Working", "share": None}

    def stop(self) -> None:
        """This acts as one press of Ctrl-C does, so the job goes on to report its best design so far."""
        self.stopped = self._stop_is_due = True

    def _must_stop(self) -> bool:
        if time.monotonic() - self.polled > ABANDONED_SECONDS:
            self.stop()
        if not self._stop_is_due:
            return False
        self._stop_is_due = False
        return True

    def progress(self, subjects: int, done: float, best: float) -> None:
        self.state = {"caption": doing(subjects, best), "share": done}

    def run(self, work: Callable[["Job"], Answer], draw: Callable[..., str]) -> None:
        try:
            with collected_warnings() as notes, stopped_when(self._must_stop):
                self.answer = answer = work(self)
                values = dict(
                    answer.values, warnings=[said(self.form, note) for note in dict.fromkeys(notes)]
                )
                self.state = {"html": draw(answer.template, **values)}
        except GroupDesignError as error:
            self.state = refusal(self.form, error)
        except KeyboardInterrupt:
            self.state = {"error": "Stopped, before any design was found."}
        except MemoryError:
            self.state = {"error": "There is not enough memory for a design of this size."}
        except Exception as error:  # Its message is not logged, since it might hold a seed.
            traceback.print_tb(error.__traceback__)
            self.state = {
                "error": f"groupdesign has a fault here ({type(error).__name__}); the terminal shows where."
            }
        finally:
            self.done.set()


def said(form: Form, message: str) -> str:
    """A message with each flag called by its field's title. A list's may speak of the plan's."""
    fields = [*PLAN.fields.values(), *form.fields.values()]
    names = {name: f"“{each.title}”" for each in fields for name in each.flags}
    return respelled(message, names | {"--no-relabel": "“Shuffle the labels: no”"})


def refusal(form: Form, error: GroupDesignError) -> dict[str, Any]:
    """An error goes beside the first field that it names."""
    message = message_of(error)
    named = (
        each.keyword for name in flags_in(message) for each in form.fields.values() if name in each.flags
    )
    lead = "no design: " if isinstance(error, NoDesignError) else ""
    field = next(named, None)
    return {
        "error": sentence(lead + said(form, message)),
        "field": "labels" if field == "treatments" else field,
    }
