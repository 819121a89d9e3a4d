"""The parts of Settings that steer analysis and control."""

from dataclasses import dataclass
from enum import StrEnum

from emgscope.model.schema import Checked, param


@dataclass(frozen=True)
class Spectrum(Checked):
    window_ms: float = param(200.0, "Window", "ms", 10, 10_000)
    hop_ms: float = param(100.0, "Every", "ms", 1, 10_000)


@dataclass(frozen=True)
class Features(Checked):
    window_ms: float = param(250.0, "Window", "ms", 5, 10_000)


class ThresholdKind(StrEnum):
    AUTOMATIC = "automatic"
    VOLTS = "volts"
    PERCENT = "percent"


@dataclass(frozen=True)
class Detection(Checked):
    threshold_kind: ThresholdKind = param(ThresholdKind.AUTOMATIC, "Threshold in")
    threshold: float = param(10.0, "Threshold", "", 0, 1e9)


@dataclass(frozen=True)
class Control(Checked):
    rest_pulse_us: float = param(800.0, "Pulse at rest", "µs", 800, 2200)
    full_pulse_us: float = param(2200.0, "Pulse at 100 %", "µs", 800, 2200)
