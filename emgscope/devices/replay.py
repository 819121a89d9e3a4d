"""A recording as a device, with a transport that any thread may work."""

import dataclasses
import threading

import numpy as np

from emgscope.devices.pacing import Pacer
from emgscope.model.recording import Recording
from emgscope.model.stream import Block, StreamInfo

_PAUSED_WAIT_S = 0.1


class ReplayDevice:
    def __init__(self, recording: Recording, speed: float = 1.0, loop: bool = False) -> None:
        self.recording = recording
        self.loop = loop
        self.position = 0
        self._speed = speed
        self._playing = True
        self._jumped = False
        self._pacer = Pacer(recording.rate, speed)
        self._lock = threading.Lock()
        self._woken = threading.Event()
        self._marker_times = np.array([marker.time_s for marker in recording.markers])

    @property
    def playing(self) -> bool:
        return self._playing

    @property
    def speed(self) -> float:
        return self._speed

    @property
    def at_end(self) -> bool:
        return self.position >= self.recording.length

    def play(self) -> None:
        if self.at_end:
            self.seek(0)
        self.set_speed(self._speed)
        self._playing = True
        self._woken.set()

    def pause(self) -> None:
        with self._lock:
            self._playing = False

    def set_speed(self, speed: float) -> None:
        self._speed, self._pacer = speed, Pacer(self.recording.rate, speed)

    def seek(self, position: int) -> None:
        with self._lock:
            self.position, self._jumped = min(max(position, 0), self.recording.length), True
        self._woken.set()

    def open(self, stop: threading.Event) -> StreamInfo:
        self.set_speed(self._speed)
        return self.recording.info

    def read(self) -> Block:
        count = 0
        if self._playing:
            count = self._pacer.take()
        elif self._woken.wait(_PAUSED_WAIT_S):
            self._woken.clear()
        with self._lock:
            if self._playing and self.at_end:
                if self.loop:
                    self.position, self._jumped = 0, True
                else:
                    self._playing = False
            start = self.position
            self.position = stop = min(start + count * self._playing, self.recording.length)
            jump_to, self._jumped = start if self._jumped else None, False
        return self._block(start, stop, jump_to)

    def close(self) -> None:
        """The recording holds nothing open."""

    def _block(self, start: int, stop: int, jump_to: int | None) -> Block:
        begin, end = start / self.recording.rate, stop / self.recording.rate
        inside = np.flatnonzero((self._marker_times >= begin) & (self._marker_times < end))
        markers = (self.recording.markers[index] for index in inside)
        moved = tuple(dataclasses.replace(marker, time_s=marker.time_s - begin) for marker in markers)
        return Block(np.array(self.recording.read(start, stop)), moved, jump_to=jump_to)
