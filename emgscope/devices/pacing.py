"""Hands out samples at the pace of the clock."""

import math
import time

_LONGEST_WAIT_S = 0.05
# Bounds a block's size, so that a stalled reader catches up in steps.
_LONGEST_BLOCK_S = 0.5


class Pacer:
    """An infinite speed never waits."""

    def __init__(self, rate: float, speed: float = 1.0) -> None:
        self._longest = max(round(rate * _LONGEST_BLOCK_S), 1)
        self._per_second = rate * speed
        self._started = time.perf_counter()
        self._given = 0

    def take(self) -> int:
        """How many samples are due, after a short wait where none is."""
        if math.isinf(self._per_second):
            return self._longest
        if self._due() < 1:
            time.sleep(min(max(1 - self._due(), 0) / self._per_second, _LONGEST_WAIT_S))
        count = min(int(self._due()), self._longest)
        self._given += count
        return count

    def _due(self) -> float:
        return (time.perf_counter() - self._started) * self._per_second - self._given
