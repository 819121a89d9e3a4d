"""Small synthetic recordings and devices."""

import csv
import queue
import threading
import time

import numpy as np

from emgscope.devices.registry import create_device
from emgscope.model.recording import Recording
from emgscope.model.stream import Block, Channel, ChannelKind, StreamInfo


def recording_of(rows, rate=1000.0, unit="V", limits=None, **parts):
    data = np.atleast_2d(np.asarray(rows, dtype=float))
    channels = tuple(Channel(f"M{n + 1}", unit, ChannelKind.EMG, limits=limits) for n in range(len(data)))
    return Recording(rate, channels, data, **parts)


def sine(hertz, seconds=2.0, rate=1000.0, amplitude=1.0):
    return amplitude * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def simulated(seconds, source="sim", **options):
    device = create_device(source, options)
    info = device.open(threading.Event())
    return Recording(info.rate, info.channels, device.generate(round(seconds * info.rate)), simulated=True)


def write_table(path, rows, rate=1000.0, names=None):
    rows = np.atleast_2d(rows)
    header = ",".join(["time_s", *(names or [f"M{n + 1} (V)" for n in range(len(rows))])])
    table = np.vstack([np.arange(rows.shape[1]) / rate, rows]).T
    np.savetxt(path, table, "%.12g", ",", header=header, comments="", encoding="utf-8")
    return path


def read_table(path):
    """An exported table of numbers, by the standard library alone."""
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return dict(
        zip(header, np.array([[float(cell or "nan") for cell in row] for row in rows]).T, strict=True)
    )


def until(condition, patience_s=30):
    deadline = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)


class FedDevice:
    """Gives out what the test feeds it: samples, a Block, or an exception to raise."""

    def __init__(self, channels=1, rate=1000.0, unit="V", limits=None):
        self.info = StreamInfo(
            "Fed", rate, recording_of(np.empty((channels, 0)), rate, unit, limits).channels
        )
        self.feed = (blocks := queue.SimpleQueue()).put
        self._blocks, self.opens = blocks, 0

    def open(self, stop):
        self.opens += 1
        return self.info

    def read(self):
        try:
            item = self._blocks.get(timeout=0.01)
        except queue.Empty:
            return Block(np.empty((len(self.info.channels), 0)))
        if isinstance(item, Exception):
            raise item
        return item if isinstance(item, Block) else Block(np.atleast_2d(item))

    def close(self):
        pass
