"""Finds a column of time stamps or sample numbers among a sketch's values."""

import math
import re
from collections.abc import Sequence

import numpy as np

from emgscope.devices.serial.protocols.text_decoder import Clock
from emgscope.model.arrays import Floats

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}

_UNIT_WORDS = {
    "s": "s", "sec": "s", "seconds": "s",
    "ms": "ms", "millis": "ms", "milliseconds": "ms",
    "us": "us", "µs": "us", "micros": "us", "microseconds": "us",
}  # fmt: skip
_TIME_WORDS = {"t", "time", "timestamp", "stamp"}
_COUNTER_WORDS = {"n", "index", "counter", "seq", "sample"}


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W_]+", label.lower())


def named_column(labels: Sequence[str]) -> int | None:
    """The first column whose label could name a clock. Its values must still rise."""
    known = _TIME_WORDS | _COUNTER_WORDS | _UNIT_WORDS.keys()
    return next((n for n, label in enumerate(labels) if _words(label) and known >= set(_words(label))), None)


def named_unit(label: str) -> str | None:
    return next((_UNIT_WORDS[word] for word in _words(label) if word in _UNIT_WORDS), None)


def rises(values: Floats) -> bool:
    """Whether `values` climb all along, apart from a damaged line here and there."""
    steps = np.diff(values)
    parts = np.array_split(values, min(len(values), 5))
    return bool((steps < 0).mean() <= 0.02 + 0.1 * (steps > 0).mean() and _climbs(parts))


def _climbs(parts: list[Floats]) -> bool:
    strides = np.diff([np.median(part) for part in parts])
    return bool(strides.min() > 0 and strides.max() <= 4 * strides.min())


def fit_clock(column: int, stamps: Floats, resolution: float) -> Clock:
    """`resolution` is the last digit of a stamp, by which the steps of an even clock may differ."""
    steps = np.diff(stamps)
    steps = steps[steps >= 0]
    usual = float(np.quantile(steps, 0.25, method="lower"))
    # Where the digits can tell, a double step is a lost line. Otherwise it may be rounding.
    ordinary = steps[steps <= max(1.5 * usual, usual + 1.01 * resolution)]
    if (ordinary != usual).mean() < 0.01 and usual:
        ordinary = ordinary[ordinary == usual]
    step = float(ordinary.mean()) or float(steps.mean())
    return Clock(column, step, max(1.5 * step, float(ordinary.max()) + resolution / 2))


def unit_by_rate(clock: Clock, rate: float) -> str | None:
    """The unit in which the column keeps time at `rate`. One that counts in ones must agree closely."""
    tolerance = 1.05 if clock.step == 1 else 3.0
    fitting = (u for u, s in SECONDS.items() if abs(math.log(clock.step * s * rate)) < math.log(tolerance))
    return next(fitting, None)
