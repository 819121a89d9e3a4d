"""Cuts a stream into windows that start at its first sample."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emgscope.model.arrays import Floats, Ints


def samples_in(milliseconds: float, rate: float, least: int = 1) -> int:
    return max(round(milliseconds / 1000 * rate), least)


class Windows:
    def __init__(self, length: int, hop: int, start: int = 0) -> None:
        self.length, self.hop = length, hop
        self._next = start
        self._received = start
        self._kept: Floats | None = None

    def __call__(self, x: Floats) -> tuple[Ints, Floats]:
        """The windows that this block completes: the index after each, and channels x windows x length."""
        joined = x if self._kept is None else np.concatenate([self._kept, x], axis=1)
        self._received += x.shape[1]
        joined = joined[:, max(joined.shape[1] - (self._received - self._next), 0) :]
        count = max((joined.shape[1] - self.length) // self.hop + 1, 0)
        ends = self._next + self.length + self.hop * np.arange(count)
        self._next += count * self.hop
        self._kept = joined[:, count * self.hop :].copy()
        if not count:
            return ends, np.empty((len(x), 0, self.length))
        return ends, sliding_window_view(joined, self.length, axis=1)[:, :: self.hop]
