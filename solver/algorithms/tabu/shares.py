"""Sharing a thread's work between races and tabu rounds, by what each has gained of late."""

from dataclasses import dataclass, field

import numpy as np

from solver.arrays import Floats

_BOUNDS = (0.1, 0.85)  # on the races' share
_MEMORY = 0.3  # the share of the work so far over which a gain is forgotten


@dataclass(eq=False)
class Shares:
    """Entry 0 of each array is for the tabu rounds, and entry 1 for the races."""

    prior: float  # the races' share while neither gains
    work: int = 0
    turns: int = 0
    _owed: float = 0.0  # work that the races are behind by
    _spent: Floats = field(default_factory=lambda: np.zeros(2))
    _gained: Floats = field(default_factory=lambda: np.zeros(2))

    def race_is_due(self) -> bool:
        return self._owed > 0

    def record(self, raced: bool, work: int, gain: float) -> None:
        self.work, self.turns = self.work + work, self.turns + 1
        fading = np.exp(-work / (_MEMORY * self.work))
        self._spent *= fading
        self._gained *= fading
        self._spent[int(raced)] += work
        self._gained[int(raced)] += gain
        self._owed += work * (self.prior - raced)
