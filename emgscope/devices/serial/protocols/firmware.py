"""The emgscope sketch. resources/firmware/README.md describes its packets."""

import binascii
import functools
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emgscope.devices.front_end import Options
from emgscope.devices.serial.listener import Listener
from emgscope.devices.serial.protocols.base import Column, Format, Protocol, big_endian_words
from emgscope.devices.timeline import Frames
from emgscope.model.errors import DeviceError

SHORTEST_PULSE_US, LONGEST_PULSE_US = 800, 2200

_VERSION = 1
_SYNC = b"\xe7\x9c"
_ANNOUNCE, _CONFIGURE, _SERVO = b"ICS"
_ANNOUNCEMENT = struct.Struct(">BBBHIH")
_MOST_CHANNELS = 6
_WRAP = 1 << 16
# The kind of a sample packet is its number of channels.
_PAYLOADS = {_ANNOUNCE: _ANNOUNCEMENT.size} | {n: 2 + 2 * n for n in range(1, _MOST_CHANNELS + 1)}
_LONGEST_PACKET = 5 + max(_PAYLOADS.values())
_START = re.compile(_SYNC + b"[%s]" % re.escape(bytes(_PAYLOADS)))
_ANSWER_S = 0.6


class Announcement(NamedTuple):
    version: int
    channels: int
    bits: int
    reference_millivolts: int
    rate_millihertz: int
    asked_hertz: int


def _packet(kind: int, payload: bytes) -> bytes:
    body = bytes([kind]) + payload
    return _SYNC + body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2, "big")


def whole_pulse(pulse_us: float) -> int:
    """A servo pulse in whole microseconds. One that a servo should not get is refused."""
    if not SHORTEST_PULSE_US - 0.5 < pulse_us < LONGEST_PULSE_US + 0.5:
        raise DeviceError(
            f"A servo pulse cannot be {pulse_us:g} µs. "
            f"Keep it from {SHORTEST_PULSE_US} to {LONGEST_PULSE_US} µs."
        )
    return round(pulse_us)


def servo_command(pulse_us: float, rest_us: float) -> bytes:
    return _packet(_SERVO, struct.pack(">HH", whole_pulse(pulse_us), whole_pulse(rest_us)))


def _packets(data: bytes) -> Iterator[tuple[int, bytes, int]]:
    """The kind, payload and end of each sound packet, up to one that is not complete."""
    position = 0
    while match := _START.search(data, position):
        start, kind = match.start(), match[0][2]
        end = start + 5 + _PAYLOADS[kind]
        if end > len(data):
            return
        if binascii.crc_hqx(data[start + 2 : end], 0xFFFF) == 0:
            yield kind, data[start + 3 : end - 2], end
            position = end
        else:
            position = start + 1


class FirmwareDecoder:
    def __init__(self, announced: Announcement) -> None:
        self._announced = announced
        self._pending = b""
        self._last: int | None = None
        self._reconfigured = False

    def feed(self, data: bytes) -> Frames:
        data, end, used = self._pending + data, 0, 0
        words, lost = [], []
        for kind, payload, end in _packets(data):  # noqa: B007
            used += len(payload) + 5
            if kind == _ANNOUNCE:
                self._reconfigured |= _ANNOUNCEMENT.unpack(payload) != self._announced
            elif kind == self._announced.channels and not self._reconfigured:
                count = payload[0] << 8 | payload[1]
                lost.append(0 if self._last is None else (count - self._last - 1) % _WRAP)
                words.append(payload[2:])
                self._last = count
        self._pending = data[max(end, len(data) - _LONGEST_PACKET + 1) :]
        return Frames(
            big_endian_words(words, self._announced.channels),
            np.array(lost, np.int64),
            junk=len(data) - len(self._pending) - used,
            reconfigured=self._reconfigured,
        )


def _announcements(data: bytes) -> list[tuple[Announcement, int]]:
    found = ((payload, end) for kind, payload, end in _packets(data) if kind == _ANNOUNCE)
    return [(Announcement(*_ANNOUNCEMENT.unpack(payload)), end) for payload, end in found]


def _negotiate(listener: Listener, channels: int, rate: float) -> Announcement | None:
    """Ask for so many channels at `rate`, and return the board's last word. Zero asks for no change."""
    channels, hertz = min(channels, _MOST_CHANNELS), min(max(round(rate), 1), 0xFFFF) if rate else 0

    def latest() -> Announcement | None:
        announcements = _announcements(bytes(listener.heard))
        return announcements[-1][0] if announcements else None

    def agreed() -> bool:
        said = latest()
        return said is not None and channels in (0, said.channels) and hertz in (0, said.asked_hertz)

    for _ in range(3):
        if not agreed():
            listener.send(_packet(_CONFIGURE, struct.pack(">BH", channels, hertz)))
            listener.wait_for(agreed, _ANSWER_S)
    return latest()


def _forget_other_formats(listener: Listener, said: Announcement) -> None:
    """Drop the samples from before the board took up the format `said`."""
    announcements = _announcements(bytes(listener.heard))
    others = [index for index, (each, _) in enumerate(announcements) if each != said]
    if others:
        listener.forget(announcements[others[-1] + 1][1])


def _start(listener: Listener, options: Options, earlier: Format | None) -> Format:
    # Without an announcement from before the request, the rate of the first samples could not be known.
    listener.wait_for(lambda: _announcements(bytes(listener.heard)), _ANSWER_S)
    channels = len(earlier.columns) if earlier else options.get("channel_count")
    rate = options.get("rate") or (earlier.rate if earlier else None)
    said = _negotiate(listener, channels or 0, rate or 0)
    sound = said and 1 <= said.channels <= _MOST_CHANNELS and 1 <= said.bits <= 16 and said.rate_millihertz
    if said is None or said.version != _VERSION or not sound:
        raise DeviceError(
            f"The board on {listener.port.name} runs another version of the emgscope sketch. "
            "Load the one that comes with this program."
        )
    _forget_other_formats(listener, said)
    return Format(
        "emgscope board",
        (Column(said.bits),) * said.channels,
        functools.partial(FirmwareDecoder, said),
        rate=said.rate_millihertz / 1000,
        rate_is_certain=True,
        wrap=_WRAP,
        reference_volts=said.reference_millivolts / 1000 or None,
    )


PROTOCOL = Protocol("emgscope", (500000,), lambda data: len(list(_packets(data))) >= 3, _start)
