"""Turns filter stages into second-order sections for a sample rate."""

import importlib

import numpy as np
import scipy  # scipy.signal loads on first use, which keeps a second out of start-up.

from emgscope.model import stages
from emgscope.model.arrays import Floats
from emgscope.model.errors import SettingsError

HIGHEST_EDGE = 0.45
ECG_EDGE_HZ = 30.0
NO_SECTIONS = np.empty((0, 6))


def load_filters() -> None:
    """Import scipy.signal now, and not at a moment when a second matters."""
    importlib.import_module("scipy.signal")


def design(stage: stages.Filter | stages.SmoothingLowPass, rate: float) -> tuple[Floats, str]:
    """The stage's sections, and a note for the user where the rate forced a change."""
    match stage:
        case stages.BandPass():
            high, note = _fit_edge(stage.high_hz, rate)
            if stage.low_hz >= high:
                raise SettingsError(
                    f"At {rate:g} samples a second the low edge must lie below {high:g} Hz. Lower it, "
                    "or set the kind of input to envelope."
                )
            return _butterworth(stage.order, [stage.low_hz, high], "bandpass", rate), note
        case stages.Notch():
            return _notch(stage, rate)
        case stages.NarrowBand():
            centre, note = _fit_edge(stage.centre_hz, rate)
            if stage.width_hz >= rate / 2:
                raise SettingsError(f"At {rate:g} samples a second the width must be under {rate / 2:g} Hz.")
            return np.hstack(scipy.signal.iirpeak(centre, centre / stage.width_hz, fs=rate))[None], note
        case stages.EcgSuppression():
            return design(stages.HighPass(ECG_EDGE_HZ), rate)
    edge, note = _fit_edge(stage.cutoff_hz, rate)
    kind = "highpass" if isinstance(stage, stages.HighPass) else "lowpass"
    return _butterworth(stage.order, edge, kind, rate), note


def decay_samples(sections: Floats, remainder: float) -> int:
    """How long the slowest pole takes to fall to `remainder` of its start."""
    radius = max((np.abs(np.roots(section[3:])).max(initial=0.0) for section in sections), default=0.0)
    return int(np.ceil(np.log(remainder) / np.log(min(radius, 1 - 1e-12)))) if radius > 0 else 0


def response(sections: Floats, frequencies: Floats, rate: float) -> np.ndarray:
    """The complex gain at each frequency."""
    if not len(sections):
        return np.ones(len(frequencies), dtype=complex)
    return np.asarray(scipy.signal.sosfreqz(sections, worN=frequencies, fs=rate)[1])


def group_delay_s(sections: Floats, frequency: float, rate: float) -> float:
    step = 1e-3
    below, above = response(sections, np.array([frequency, frequency + step]), rate)
    return float(np.angle(below * np.conj(above)) / (2 * np.pi * step))


def _butterworth(order: int, edges: float | list[float], kind: str, rate: float) -> Floats:
    return np.asarray(scipy.signal.butter(order, edges, kind, fs=rate, output="sos"))


def _fit_edge(edge: float, rate: float) -> tuple[float, str]:
    if edge < rate / 2:
        return edge, ""
    lowered = HIGHEST_EDGE * rate
    return lowered, f"{edge:g} Hz is too high for {rate:g} samples a second, so {lowered:.4g} Hz is used."


def _notch(stage: stages.Notch, rate: float) -> tuple[Floats, str]:
    wanted = [stage.frequency_hz * multiple for multiple in range(1, stage.harmonics + 2)]
    # A notch moved down like an edge would only remove muscle signal, so it is left out instead.
    possible = [frequency for frequency in wanted if frequency < rate / 2]
    sections = [np.hstack(scipy.signal.iirnotch(frequency, stage.quality, fs=rate)) for frequency in possible]
    note = ""
    if possible != wanted:
        note = f"Notches from {wanted[len(possible)]:g} Hz up are too high for {rate:g} samples a second."
    return np.reshape(sections, (-1, 6)), note
