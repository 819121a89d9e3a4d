"""Joint angle from an accelerometer, velocity, and the movements in an angle."""

import numpy as np

from emgscope.dsp.runs import true_spans
from emgscope.model.analysis_settings import AngleCalibration
from emgscope.model.arrays import Floats, Ints
from emgscope.model.errors import SettingsError

# Gravity along an axis must change by this share of 1 g between the poses, or noise decides the scale.
_LEAST_CHANGE = 0.1
_MOVING_SHARE, _LEAST_TRAVEL_SHARE = 0.1, 0.15


class Inclinometer:
    """The first axis reads offset + gain x cos(angle), and a second one offset + gain x sin(angle).

    One axis gives 0 to 180 degrees. Two give a whole turn, centred between the poses.
    """

    def __init__(self, calibration: AngleCalibration) -> None:
        degrees = np.array([pose.angle_deg for pose in calibration.poses])
        readings = np.array([pose.readings for pose in calibration.poses]).T
        gravity = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])[: len(readings)]
        if len(readings) == 1 and degrees.min() < 0:
            raise SettingsError("One axis tells angles from 0 to 180° apart. Give two angles in that range.")
        if np.abs(np.diff(gravity)).min() < _LEAST_CHANGE:
            raise SettingsError(
                "Gravity pulls almost alike on an axis at these two angles. Choose others, such as 0 and 90°."
            )
        if not (np.abs(np.diff(readings)) > 0).all():
            raise SettingsError(
                "An axis read the same at both angles. Move the joint, and take a reading again."
            )
        self._gain = np.diff(readings) / np.diff(gravity)
        self._offset = readings[:, :1] - self._gain * gravity[:, :1]
        self._lowest = float(degrees.mean()) - 180

    def __call__(self, axes: Floats) -> Floats:
        """Degrees, from axes x samples."""
        gravity = (axes - self._offset) / self._gain
        if len(gravity) == 1:
            return np.asarray(np.degrees(np.arccos(np.clip(gravity[0], -1, 1))))
        return np.asarray(
            (np.degrees(np.arctan2(gravity[1], gravity[0])) - self._lowest) % 360 + self._lowest
        )


def velocity(angle: Floats, step_s: float, reach: int) -> Floats:
    """The change a second from `reach` values before each one to `reach` after, or as far as there are any."""
    index = np.arange(len(angle))
    before, after = np.maximum(index - reach, 0), np.minimum(index + reach, len(angle) - 1)
    return np.asarray(
        (angle[after] - angle[before]) / np.where(after > before, (after - before) * step_s, np.nan)
    )


def movements(angle: Floats, speed: Floats) -> Ints:
    """The (start, stop) of each stretch in which the joint goes a good part of its range in one direction."""
    known = np.isfinite(angle) & np.isfinite(speed)
    if not known.any() or not np.ptp(angle[known]):
        return np.empty((0, 2), dtype=np.int64)
    moving = _MOVING_SHARE * np.percentile(np.abs(speed[known]), 95)
    spans = np.vstack([true_spans(known & (sign * speed > moving)) for sign in (1, -1)])
    travel = np.abs(angle[spans[:, 1] - 1] - angle[spans[:, 0]])
    return np.sort(spans[travel >= _LEAST_TRAVEL_SHARE * np.ptp(angle[known])], axis=0)
