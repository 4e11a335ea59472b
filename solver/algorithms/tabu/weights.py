"""Adaptive weights: sharing work among alternatives, by what each has gained for it of late."""

from collections.abc import Sequence

import numpy as np

from solver.algorithms.tabu.parameters import Parameters

_MEMORY = 0.5  # the share of all work so far over which a turn is forgotten
_TRUST = 0.08  # the share of its work for which an alternative is taken to gain the mean


class Weights:
    def __init__(self, count: int, parameters: Parameters) -> None:
        self.parameters, self.work = parameters, 0
        self._priors, self._owed, self._spent, self._gained = np.zeros((4, count))
        self._recent = np.zeros(2)  # work and gain, which are soon forgotten

    def choose(self, priors: Sequence[float]) -> int:
        """The alternative that is furthest behind its share, at first its prior."""
        self._priors = np.array(priors) / sum(priors)
        return int(np.argmax(np.where(self._priors > 0, self._owed, -np.inf)))

    def update(self, chosen: int, work: int, gain: float) -> None:
        """Gains shrink as a search goes on, so each counts relative to those just before it."""
        self.work += work
        fading = np.exp(-work / (_MEMORY * self.work))
        self._recent = self._recent * fading**3 + (work, gain)
        self._spent *= fading
        self._gained *= fading
        self._spent[chosen] += work
        self._gained[chosen] += gain and gain * self._recent[0] / self._recent[1]
        assumed = _TRUST * self._spent.sum() * self._priors + 1
        rates = (self._gained + assumed) / (self._spent + assumed)
        weights = self._priors * (self.parameters.weight_floor + rates**self.parameters.reaction)
        self._owed += work * weights / weights.sum()
        self._owed[chosen] -= work
