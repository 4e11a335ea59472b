"""Sharing work among alternatives, by what each has gained for its work of late."""

from collections.abc import Sequence

import numpy as np

_FLOOR = 0.15  # an alternative that gains nothing weighs as if it gained this much of the mean
_MEMORY = 0.5  # the share of all work so far over which a turn is forgotten
_TRUST = 0.15  # the share of its work for which an alternative is taken to gain the mean


class Shares:
    def __init__(self, priors: Sequence[float]) -> None:
        """`priors` are the shares while all gain alike."""
        self.priors = np.array(priors) / sum(priors)
        self.work = 0
        self._owed, self._spent, self._gained = np.zeros((3, len(priors)))
        self._recent = np.zeros(2)  # work and gain, which are soon forgotten

    def next(self) -> int:
        """The alternative that is furthest behind its share."""
        return int(np.argmax(np.where(self.priors > 0, self._owed, -np.inf)))

    def record(self, taken: int, work: int, gain: float) -> None:
        """Gains shrink as a search goes on, so each counts relative to those just before it."""
        self.work += work
        fading = np.exp(-work / (_MEMORY * self.work))
        self._recent = self._recent * fading**3 + (work, gain)
        self._spent *= fading
        self._gained *= fading
        self._spent[taken] += work
        self._gained[taken] += gain and gain * self._recent[0] / self._recent[1]
        assumed = _TRUST * self._spent.sum() * self.priors + 1
        weights = self.priors * (_FLOOR + (self._gained + assumed) / (self._spent + assumed))
        self._owed += work * weights / weights.sum()
        self._owed[taken] -= work
