"""The seven time-domain features."""

import numpy as np

from emgscope.model.arrays import Floats

FEATURES = ("IEMG", "MAV", "RMS", "ZC", "SSC", "WAMP", "WL")
# The others are in the signal's unit.
COUNTS = ("ZC", "SSC", "WAMP")


def features(windows: Floats, dead_band: Floats, wamp_threshold: Floats) -> Floats:
    """From channels x windows x samples to features x channels x windows. NaN where a sample was lost.

    The thresholds have a value to a channel. A crossing counts if its step is at least the dead band, and
    a turn if either of its steps is.
    """
    length, steps = windows.shape[-1], np.diff(windows)
    sizes = np.abs(steps)
    crossings, turns = windows[..., :-1] * windows[..., 1:] < 0, steps[..., :-1] * steps[..., 1:] < 0
    if dead_band.any():
        large = sizes >= dead_band[:, None, None]
        crossings &= large
        turns &= large[..., :-1] | large[..., 1:]
    iemg = np.abs(windows).sum(axis=-1)
    rms = np.sqrt(np.einsum("cwn,cwn->cw", windows, windows) / length)
    counts = (flags.sum(axis=-1) for flags in (crossings, turns, sizes > wamp_threshold[:, None, None]))
    values = np.array([iemg, iemg / length, rms, *counts, sizes.sum(axis=-1)])
    values[:, np.isnan(iemg)] = np.nan
    values[FEATURES.index("WAMP"), np.isnan(wamp_threshold)] = np.nan
    return values
