"""Publishes streams over Lab Streaming Layer. Making an outlet is what opens the network."""

import socket
from collections.abc import Sequence
from typing import Any

import numpy as np

from emgscope.devices.optional import load_library
from emgscope.model.arrays import Floats, Ints
from emgscope.model.errors import DeviceError
from emgscope.model.stream import Channel, ChannelKind, StreamInfo

_UNIT_NAMES = {"V": "volts", "mV": "millivolts", "uV": "microvolts", "µV": "microvolts"}
_BUFFER_S = 30


def pylsl() -> Any:
    return load_library("pylsl", "Lab Streaming Layer", "lsl")


class Outlet:
    """One stream. A `rate` of 0 means irregular. After `close`, pushing does nothing."""

    def __init__(
        self,
        name: str,
        content: str,
        rate: float,
        channels: Sequence[Channel],
        values: str,
        simulated: bool = False,
    ) -> None:
        library, self._name = pylsl(), name
        try:
            # With the same identity, programs that listen find the stream again after a restart.
            identity = f"emgscope/{socket.gethostname()}/{name}"
            info = library.StreamInfo(name, content, len(channels), rate, values, identity)
            info.desc().append_child_value("simulated", str(simulated).lower())
            described = info.desc().append_child("channels")
            for channel in channels:
                entry = described.append_child("channel")
                entry.append_child_value("label", channel.name)
                entry.append_child_value("unit", _UNIT_NAMES.get(channel.unit, channel.unit))
                entry.append_child_value("type", "EMG" if channel.is_emg else channel.kind.value)
            self._outlet: Any = library.StreamOutlet(info, max_buffered=_BUFFER_S)
        except RuntimeError as error:
            raise self._failed() from error

    def push(self, samples: Any) -> None:
        """`samples` has a row to a sample. The last is stamped with the present time."""
        if (outlet := self._outlet) is not None and len(samples):
            try:
                outlet.push_chunk(samples)
            except RuntimeError as error:
                raise self._failed() from error

    def close(self) -> None:
        self._outlet = None  # pylsl ends a stream when the last reference to it goes.

    def _failed(self) -> DeviceError:
        return DeviceError(
            f"The LSL stream '{self._name}' cannot be published. Check the network and the firewall."
        )


class Publisher:
    """The streams "NAME raw", "NAME envelope", "NAME level" and "NAME markers"."""

    def __init__(self, info: StreamInfo, name: str = "emgscope") -> None:
        levels = [Channel(channel.name, "level", ChannelKind.OTHER) for channel in info.emg_channels]
        streams = (
            ("raw", "EMG", info.channels),
            ("envelope", "EMGEnvelope", info.emg_channels),
            ("level", "EMGLevel", levels),
        )
        self._signals = [
            Outlet(f"{name} {title}", content, info.rate, channels, "double64", info.simulated)
            if channels
            else None
            for title, content, channels in streams
        ]
        label = Channel("Marker", kind=ChannelKind.OTHER)
        self._markers = Outlet(f"{name} markers", "Markers", 0, [label], "string")

    def push(self, raw: Floats, envelope: Floats, level: Floats | Ints) -> None:
        """Each is channels x samples. `envelope` and `level` have the EMG rows only."""
        for outlet, samples in zip(self._signals, (raw, envelope, level), strict=True):
            if outlet is not None:
                outlet.push(np.array(samples.T, np.float64, order="C"))

    def push_marker(self, label: str) -> None:
        self._markers.push([[label]])

    def close(self) -> None:
        for outlet in filter(None, (*self._signals, self._markers)):
            outlet.close()
