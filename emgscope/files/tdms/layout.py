"""The names and values that make a TDMS file an emgscope recording. docs/formats.md describes them."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from emgscope.model.arrays import Floats
from emgscope.model.calibration import Calibration
from emgscope.model.stream import Channel, ChannelKind, InputKind

FORMAT_VERSION = 1

SIGNALS = "Signals"
MARKERS = "Markers"
CALIBRATIONS = "Calibrations"
LOG = "Log"
# Ends every segment with a byte that is not zero, which tells samples of zero from a tail of zeros.
SEAL = "segment"

VERSION_KEY = "emgscope_format_version"
SETTINGS_KEY = "emgscope_settings"
CALIBRATIONS_KEY = "emgscope_calibrations"
ATTACHMENT_PREFIX = "emgscope_attachment_"
CLOSED_KEY = "emgscope_closed"
# The very first property of a file that was recorded, and not exported.
ORIGINAL_KEY = "emgscope_original"


def is_original(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(128)
    except OSError:
        return False
    return start.startswith(b"TDSm") and ORIGINAL_KEY.encode() in start


def channel_properties(channel: Channel) -> dict[str, Any]:
    return {
        "NI_ChannelName": channel.name,
        "unit_string": channel.unit,
        "NI_UnitDescription": channel.unit,
        "emgscope_kind": channel.kind.value,
        "emgscope_gain": float(channel.gain),
        "emgscope_limits": json.dumps(channel.limits and [float(limit) for limit in channel.limits]),
    }


def channel_from(properties: Mapping[str, Any]) -> Channel:
    limits = json.loads(properties["emgscope_limits"])
    return Channel(
        str(properties["NI_ChannelName"]),
        str(properties["unit_string"]),
        ChannelKind(properties["emgscope_kind"]),
        float(properties["emgscope_gain"]),
        (float(limits[0]), float(limits[1])) if limits else None,
    )


def calibration_parts(calibration: Calibration, prefix: str) -> tuple[dict[str, Any], dict[str, Floats]]:
    """A description that names the trials, and the trials by those names."""
    trials = {f"{prefix} effort {number}": effort for number, effort in enumerate(calibration.efforts, 1)}
    plain = {
        "origin": calibration.origin,
        "unit": calibration.unit,
        "rate": float(calibration.rate),
        "input_kind": calibration.input_kind.value,
        "value": None if calibration.value is None else float(calibration.value),
        "efforts": list(trials),
        "rest": None if calibration.rest is None else f"{prefix} rest",
    }
    if calibration.rest is not None:
        trials[f"{prefix} rest"] = calibration.rest
    return plain, trials


def calibration_from(plain: Mapping[str, Any], trials: Any) -> Calibration:
    def trial(name: str) -> Floats:
        return np.array(trials[name][:], dtype=np.float64)

    return Calibration(
        str(plain["origin"]),
        str(plain["unit"]),
        float(plain["rate"]),
        InputKind(plain["input_kind"]),
        tuple(trial(name) for name in plain["efforts"]),
        None if plain["rest"] is None else trial(plain["rest"]),
        None if plain["value"] is None else float(plain["value"]),
    )
