"""Voltage units, and numbers written with a fitting prefix."""

import math

_VOLTS = {
    "v": 1.0, "volt": 1.0, "volts": 1.0,
    "mv": 1e-3, "millivolt": 1e-3, "millivolts": 1e-3,
    "uv": 1e-6, "µv": 1e-6, "μv": 1e-6, "microvolt": 1e-6, "microvolts": 1e-6,
    "nv": 1e-9,
}  # fmt: skip


def volts_per_unit(unit: str) -> float | None:
    """The size of `unit` in volts, or None where it is no voltage."""
    return _VOLTS.get(unit.strip().lower())


def display_unit(size: float, unit: str) -> tuple[float, str]:
    """The factor and the unit in which values of about `size` read best."""
    volts = volts_per_unit(unit)
    if volts is None:
        return 1.0, unit
    for step, name in ((1.0, "V"), (1e-3, "mV")):
        if abs(size) * volts >= step * 0.9995:
            return volts / step, name
    return volts / 1e-6, "µV"


def format_number(value: float, digits: int = 3) -> str:
    """`value` to about `digits` significant digits, with no exponent at everyday sizes."""
    if not math.isfinite(value):
        return "–"
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


def format_quantity(value: float, unit: str, digits: int = 3) -> str:
    """For example `(0.00025, "V")` as `250 µV`."""
    if not math.isfinite(value):
        return "–"
    factor, name = display_unit(value, unit)
    return f"{format_number(value * factor, digits)} {name}".strip()


def format_seconds(seconds: float, digits: int = 3) -> str:
    """A length of time in µs, ms or s."""
    if 0 < abs(seconds) < 0.9995e-3:
        return f"{format_number(seconds * 1e6, digits)} µs"
    if 0 < abs(seconds) < 0.9995:
        return f"{format_number(seconds * 1e3, digits)} ms"
    return f"{format_number(seconds, digits)} s"


def format_clock(seconds: float, decimals: int = 0) -> str:
    """A position as `m:ss` or `h:mm:ss`."""
    ticks = math.floor(abs(seconds) * 10**decimals + 1e-6)
    whole, fraction = divmod(ticks, 10**decimals)
    minutes, second = divmod(whole, 60)
    hour, minute = divmod(minutes, 60)
    text = f"{hour}:{minute:02}:{second:02}" if hour else f"{minute}:{second:02}"
    return ("-" if seconds < 0 and ticks else "") + text + (f".{fraction:0{decimals}}" if decimals else "")
