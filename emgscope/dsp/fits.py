"""Least-squares fits and correlation. Pairs that hold a NaN are left out."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from emgscope.model.arrays import Bools, Floats, Ints

_FEWEST_PAIRS = 3
_EXPONENTS = (0.05, 8.0)
# A spread this small beside the values themselves is rounding.
_CONSTANT = 1e-12


@dataclass(frozen=True)
class Fit:
    """y = a x + b or, as a `power_law`, y = a x^b. The figures are NaN where there is nothing to fit."""

    a: float = math.nan
    b: float = math.nan
    power_law: bool = False
    rmse: float = math.nan
    r_squared: float = math.nan
    points: int = 0

    @property
    def exists(self) -> bool:
        return math.isfinite(self.a)

    def __call__(self, x: Floats) -> Floats:
        return np.asarray(self.a * np.maximum(x, 0) ** self.b if self.power_law else self.a * x + self.b)


def fit_line(x: Floats, y: Floats) -> Fit:
    x, y = _pairs(x, y)
    if not _varies(x):
        return Fit(points=len(x))
    centred = x - x.mean()
    slope = float(centred @ (y - y.mean()) / (centred @ centred))
    return _judged(Fit(slope, float(y.mean() - slope * x.mean())), x, y)


def fit_power_law(x: Floats, y: Floats) -> Fit:
    """Least squares in y itself. A line through the logarithms would be ruled by the points near zero."""
    x, y = _pairs(x, y)
    if not _varies(x) or x.max() <= 0:
        return Fit(power_law=True, points=len(x))
    scaled = np.maximum(x, 0) / x.max()

    def factor(exponent: float) -> float:
        shape = scaled**exponent
        return float(shape @ y / (shape @ shape))

    def error(exponent: float) -> float:
        return float(np.sum((factor(exponent) * scaled**exponent - y) ** 2))

    best = float(scipy.optimize.minimize_scalar(error, bounds=_EXPONENTS, options={"xatol": 1e-8}).x)
    return _judged(Fit(factor(best) / float(x.max()) ** best, best, True), x, y)


def correlation(rows: Floats, y: Floats) -> Floats:
    """Pearson's r of each row with `y`. NaN where either is constant."""
    paired = np.isfinite(rows) & np.isfinite(y)
    count = paired.sum(axis=-1, keepdims=True)
    a, b = (_centred(values, paired, count) for values in (rows, y))
    spread = np.sqrt((a * a).sum(axis=-1) * (b * b).sum(axis=-1))
    usable = (spread > 0) & (count[..., 0] >= _FEWEST_PAIRS)
    return np.asarray(np.clip((a * b).sum(axis=-1) / np.where(usable, spread, np.nan), -1, 1))


def best_lag(rows: Floats, y: Floats, longest: int) -> tuple[Floats, Floats]:
    """For each row, by how many steps it leads `y` where |r| is highest, and r there.

    No lag is longer than a quarter of the data, since a few pairs correlate well by chance.
    """
    count = len(y)
    lags = np.array(sorted(range(-min(longest, count // 4), min(longest, count // 4) + 1), key=abs))
    each = np.array(
        [
            correlation(rows[..., max(-n, 0) : count - max(n, 0)], y[max(n, 0) : count - max(-n, 0)])
            for n in lags
        ]
    )
    best = np.argmax(np.nan_to_num(np.abs(each), nan=-1), axis=0)
    r = np.take_along_axis(each, best[None], axis=0)[0]
    return np.where(np.isnan(r), np.nan, lags[best]), r


def _centred(values: Floats, paired: Bools, count: Ints) -> Floats:
    mean = np.where(paired, values, 0).sum(axis=-1, keepdims=True) / np.maximum(count, 1)
    centred = np.where(paired, values - mean, 0)
    return np.where(np.abs(centred) > _CONSTANT * np.abs(mean), centred, 0)


def _pairs(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    kept = np.isfinite(x) & np.isfinite(y)
    return x[kept], y[kept]


def _varies(x: Floats) -> bool:
    return len(x) > 1 and bool(np.ptp(x) > _CONSTANT * np.abs(x).max())


def _judged(fit: Fit, x: Floats, y: Floats) -> Fit:
    error = float(np.mean((fit(x) - y) ** 2))
    r_squared = 1 - error / float(y.var()) if _varies(y) else math.nan
    return Fit(fit.a, fit.b, fit.power_law, math.sqrt(error), r_squared, len(x))
