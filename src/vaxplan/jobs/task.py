"""What a worker does with one piece, wherever it runs."""

import os
import pickle
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from vaxplan.errors import InputError
from vaxplan.i18n import Message
from vaxplan.jobs.identity import code_version
from vaxplan.jobs.saving import encode

Function = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a piece that raised, or that ended every worker it was given to."""

    message: str
    bad_input: bool = False
    trace: str = ""

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if isinstance(error, InputError):
            return cls(error.message, bad_input=True)
        trace = "".join(traceback.format_exception(error))
        return cls(f"{type(error).__name__}: {error}", trace=trace)

    def error(self) -> Exception:
        error = (InputError if self.bad_input else RuntimeError)(self.message)
        if self.trace:
            error.add_note(self.trace)
        return error


class WorkerLostError(Exception):
    """The worker ended while it held the piece."""


def deadly(tries: int) -> Failure:
    message = Message(
        "The work ended its worker in each of {tries} tries. It may lack memory.", tries=tries
    )
    return Failure(message)


def attempt(function: Function, shared: Any, key: str, piece: Any) -> bytes | Failure:
    try:
        return encode(key, function(shared, piece))
    except Exception as error:
        return Failure.of(error)


def pack(function: Function, shared: Any) -> bytes:
    """The part of the work that every piece has in common."""
    return pickle.dumps((function, shared))


@lru_cache(maxsize=1)
def _unpack(payload: bytes) -> tuple[Function, Any]:
    return pickle.loads(payload)  # noqa: S301 (made by `pack`, in the run that sent it)


def perform(payload: bytes, version: str, key: str, piece: Any) -> bytes | Failure:
    if version != code_version():
        raise other_version(Message("A worker"), code_version(), version)
    return attempt(*_unpack(payload), key, piece)


def perform_on_one_thread(payload: bytes, version: str, key: str, piece: Any) -> bytes | Failure:
    os.environ.setdefault("VAXPLAN_THREADS", "1")
    return perform(payload, version, key, piece)


def other_version(who: str, theirs: str, ours: str) -> InputError:
    return InputError(
        "{who} has vaxplan {theirs}, but the run was started with {ours}. Install the same "
        "version everywhere, and start the workers again.",
        who=who,
        theirs=theirs,
        ours=ours,
    )
