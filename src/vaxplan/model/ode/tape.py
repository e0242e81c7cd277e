"""A run of some groups that is taped, and then walked backwards."""

from contextlib import suppress
from typing import ClassVar
from weakref import WeakValueDictionary

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.model.ode import kernels, layout, simd
from vaxplan.model.ode.adjoint import adjoint
from vaxplan.model.ode.barrier import Member, stopped
from vaxplan.parallel import checkpoint

Arrays = tuple[Floats, Floats, Floats, Floats]
Control = tuple[float, float, int, float]


class Spares:
    """Tapes to use again, since fresh memory can take as long as the run itself.

    All living engines hold the same spares, which go with the last of them.
    """

    _shared: ClassVar[WeakValueDictionary[None, "Spares"]] = WeakValueDictionary()

    def __init__(self) -> None:
        self.free: list[Floats] = []

    @classmethod
    def shared(cls) -> "Spares":
        return cls._shared.setdefault(None, cls())

    def take(self, size: int) -> Floats:
        with suppress(IndexError):
            if len(spare := self.free.pop()) >= size:
                return spare
        return np.empty(size + size // 8)


class TapedRun:
    """Each time the tape fills, the state is kept as a checkpoint, from which that stretch is run
    again on the way back. The result is the same whatever the tape's length."""

    def __init__(
        self,
        system: layout.System,
        candidate: Arrays,
        times: Floats,
        control: Control,
        tape: tuple[int, int],  # its steps, and the numbers that a vector takes
        spares: Spares,
    ) -> None:
        states, rates, schedules, coverage = candidate
        (_, rows, groups), (room, lanes) = states.shape, tape
        self._candidate, self._times = (rates[0], schedules[0], coverage[0]), times
        scratch, stage = layout.memory_for(system), layout.blocks_of(groups) * len(system.taped)
        self.memory = spares.take(scratch + room * 7 * stage * lanes + simd.LINE)
        self._system, self._scratch = system, self.memory[:scratch]
        self._tape = np.empty((room, layout.MESH)), self.memory[scratch:], lanes
        self._totals, self._steps = np.zeros((1, len(times), rows, 1)), np.zeros(1, np.int64)
        bins = np.zeros(groups, np.int64)
        self._task = candidate, times, control, bins, self._totals, self._steps
        self._checkpoints: list[tuple[Floats, Floats]] = []
        self.state, self.by_coverage = np.empty((rows, groups)), np.zeros_like(coverage[0])
        self.steps = 0  # -1 after too many
        self._taped = 0  # the steps now on the tape

    @property
    def totals(self) -> Floats:
        return self._totals[0, :, :, 0]

    def forward(self, member: Member) -> None:
        cursor, done = np.zeros(layout.CURSOR), False
        while not (done or stopped(member)):
            self._checkpoints.append((cursor.copy(), self.state.copy()))
            done = self._advance(member, cursor, self.state)
        self.steps = self._steps.item(0)

    def backward(
        self, backwards: layout.System, member: Member, cotangents: Floats, costate: Floats
    ) -> None:
        """`backwards` is the system's adjoint."""
        mesh, stages, lanes = self._tape
        for back, (cursor, state) in enumerate(reversed(self._checkpoints)):
            if stopped(member):
                return
            if back:
                self._advance(member, cursor, state)
            tape = layout.Tape(mesh[: self._taped], stages, lanes, cursor, costate, self._scratch)
            outputs = self._times, cotangents
            adjoint(backwards, self._candidate, tape, outputs, member, self.by_coverage)

    def _advance(self, member: Member, cursor: Floats, y: Floats) -> bool:
        tape, before = layout.Tape(*self._tape, cursor, y, self._scratch), cursor[layout.TAKEN]
        done = kernels.integrate(self._system, *self._task, tape, member, 1)
        self._taped = int(cursor[layout.TAKEN] - before)
        if not done:
            checkpoint()
        return done
