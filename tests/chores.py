"""Pieces of work for the tests of jobs, in a module that workers can import."""

import os
import signal
import time
import weakref
from pathlib import Path

import numpy as np

from vaxplan.errors import InputError
from vaxplan.i18n import Message, Option
from vaxplan.parallel import checkpoint


def scale(shared, piece):
    os.write(1, b"a piece may print\n")
    return {"piece": piece, "values": shared * piece}


def echo(_, piece):
    return piece


def logged(folder, piece):
    """Leaves a line for every time that it is run."""
    with (Path(folder) / "log").open("a") as log:
        log.write(f"{piece}\n")
    return {"square": np.array([piece**2])}


def troubled(folder, piece):
    mark = Path(folder) / "died"
    if piece == "always dies" or (piece == "dies once" and not mark.exists()):
        mark.touch()
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    if piece == "bad":
        raise InputError("A bad piece.")
    return 1 / 0 if piece == "bug" else piece


def warning(_, piece):
    if piece == "bad":
        raise InputError(
            "{path} is not valid JSON ({error}). {remedy}", path=Path("a"), error=1, remedy=""
        )
    place = Message("{place}, column {column:q}", place=Option("date-order"), column="n")
    return {
        "warnings": (Message("{shown} and {count:,} more", shown=place, count=np.int64(piece)),)
    }


def endless(folder, piece):
    (Path(folder) / str(os.getpid())).touch()
    time.sleep(600)


def surroundings(_, piece):
    return [os.getpid(), os.environ["VAXPLAN_THREADS"], os.environ["OPENBLAS_NUM_THREADS"]]


def wait_until(condition):
    for _ in range(12_000):
        if condition():
            return
        time.sleep(0.01)
    raise AssertionError("it never came about")


class Part:
    """Counts its kind in each process."""

    alive, built = weakref.WeakSet(), 0

    def __init__(self, seed):
        self.numbers = np.random.default_rng(seed).normal(size=50) * 10.0 ** (seed % 5)
        Part.alive.add(self)
        Part.built += 1


def census():
    return len(Part.alive), Part.built


def weighed(part, folder, weight):
    """A weight that is a word is a trouble."""
    while weight == "endless":
        (Path(folder) / "begun").touch()
        checkpoint()
        time.sleep(0.01)
    if isinstance(weight, str):
        troubled(folder, weight)
        weight = 1
    return os.getpid(), weight * part.numbers


class Counted:
    """A message that counts how often it has been received."""

    received = 0

    def __reduce__(self):
        return _receive, ()


def _receive():
    Counted.received += 1


def received():
    return Counted.received
