"""Devices that pass on another device's samples, changed."""

import dataclasses
import threading
from collections.abc import Sequence

from emgscope.devices.base import Device
from emgscope.model.montage import Montage
from emgscope.model.stream import Block, StreamInfo


class _Wrapper:
    def __init__(self, device: Device) -> None:
        self.device = device

    def close(self) -> None:
        self.device.close()


def unwrapped(device: Device) -> Device:
    return unwrapped(device.device) if isinstance(device, _Wrapper) else device


class ChosenChannels(_Wrapper):
    """Some of a device's channels, or differences of them."""

    def __init__(self, device: Device, picks: Sequence[str]) -> None:
        super().__init__(device)
        self._picks = picks

    def open(self, stop: threading.Event) -> StreamInfo:
        info = self.device.open(stop)
        self._montage = Montage(info.channels, self._picks)
        return dataclasses.replace(info, channels=self._montage.channels)

    def read(self) -> Block:
        block = self.device.read()
        return dataclasses.replace(block, samples=self._montage(block.samples))


class StopsAt(_Wrapper):
    """Gives samples up to a moment, sets `arrived`, and stands still until its session ends."""

    def __init__(self, device: Device, seconds: float) -> None:
        super().__init__(device)
        self.arrived = threading.Event()
        self._seconds, self._given = seconds, 0

    def open(self, stop: threading.Event) -> StreamInfo:
        info, self._stop = self.device.open(stop), stop
        self._wanted = max(round(self._seconds * info.rate), 1)
        return info

    def read(self) -> Block:
        if self._given >= self._wanted:
            self.arrived.set()
            self._stop.wait()
        block = self.device.read()
        samples = block.samples[:, : self._wanted - self._given]
        self._given += samples.shape[1]
        return dataclasses.replace(block, samples=samples)
