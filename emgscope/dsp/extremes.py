"""The lowest and highest sample of each screen column, so that no spike is lost to decimation."""

import numpy as np

from emgscope.model.arrays import Floats, Ints

_FAN_OUT = 8


def extremes(low: Floats, high: Floats, edges: Ints) -> tuple[Floats, Floats]:
    """The least of `low` and the most of `high` from each edge up to the next. Edges rise and lie inside."""
    starts = np.minimum(edges[:-1], low.shape[1] - 1)
    stop = max(int(edges[-1]), int(starts[-1]) + 1)
    return np.fmin.reduceat(low[:, :stop], starts, axis=1), np.fmax.reduceat(high[:, :stop], starts, axis=1)


class Pyramid:
    """Extremes of a long signal at ever coarser steps, filled in from its start."""

    def __init__(self, channels: int, length: int, finest: int) -> None:
        self.finest = finest
        self._levels: dict[int, tuple[Floats, Floats]] = {}
        step = finest
        while step == finest or length // step > 256:
            shape = (channels, -(-length // step))
            self._levels[step] = (np.full(shape, np.nan, np.float32), np.full(shape, np.nan, np.float32))
            step *= _FAN_OUT

    def add(self, start: int, x: Floats) -> None:
        low = high = x
        below, stop = 1, start + x.shape[1]
        offset = start
        for step, (level_low, level_high) in self._levels.items():
            first, last = start // step, -(-stop // step)
            edges = np.clip(np.arange(first, last + 1) * (step // below) - offset, 0, low.shape[1])
            new_low, new_high = extremes(low, high, edges)
            low, high = level_low[:, first:last], level_high[:, first:last]
            np.fmin(low, new_low, out=low)
            np.fmax(high, new_high, out=high)
            below, offset = step, first

    def extremes(self, edges: Ints) -> tuple[Floats, Floats]:
        """Edges are sample indexes inside the signal. Each moves to a step, by less than a column."""
        column = (edges[-1] - edges[0]) / (len(edges) - 1)
        step = max((step for step in self._levels if step * 2 <= column), default=self.finest)
        low, high = self._levels[step]
        moved = edges // step
        moved[-1] = -(-edges[-1] // step)
        return extremes(low, high, moved)
