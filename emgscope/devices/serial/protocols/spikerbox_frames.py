"""SpikerBox frames: two 7-bit bytes a channel, the top bit marking a frame's start, and messages between."""

import re
from collections import Counter

import numpy as np

from emgscope.devices.timeline import Frames

MESSAGE_START, _MESSAGE_END = b"\xff\xff\x01\x01\x80\xff", b"\xff\xff\x01\x01\x81\xff"
_LONGEST_MESSAGE = 256
_EVENT = re.compile(rb"EVNT: ?(\w+);")
_FRAME = re.compile(rb"[\x80-\xff][\x00-\x7f]*")
# Noise makes a good frame quite often, but hardly this many in a row.
_TO_LOCK = 8


def count_channels(data: bytes) -> int | None:
    """From the latest frames, nearly all of which must agree."""
    frames = _FRAME.findall(data[-1024:])[-65:-1]
    if len(frames) < 64:
        return None
    size, agreeing = Counter(map(len, frames)).most_common(1)[0]
    # Slow text read at too high a baud rate gives even frames too, made of bytes with one run of ones.
    smeared = not b"".join(frames).translate(None, b"\x00\x80\xc0\xe0\xf0\xf8\xfc\xfe\xff")
    flat = len(set(frames)) == 1
    return size // 2 if agreeing >= 60 and size % 2 == 0 and size <= 12 and (flat or not smeared) else None


class SpikerBoxDecoder:
    def __init__(self, channels: int, bits: int) -> None:
        top = (1 << (bits - 7)) - 1
        rest = rb"[\x00-\x%02x][\x00-\x7f]" % top * (channels - 1)
        # Only the start of the next frame shows that this one has the right length.
        frame = rb"(?:[\x80-\x%02x][\x00-\x7f]%s(?=[\x80-\xff]))" % (0x80 | top, rest)
        self._run, self._lock = re.compile(frame + b"*+"), re.compile(frame + b"{%d}" % _TO_LOCK)
        self._size = 2 * channels
        self._unsorted = self._pending = b""
        self._locked = self._begun = False
        self._skipped = 0

    def feed(self, data: bytes) -> Frames:
        good, gaps, events, junk = bytearray(), dict[int, int](), [], 0
        for samples, message in self._split(data):
            junk += self._take(samples, good, gaps)
            index = len(good) // self._size + (self._locked and len(self._pending) >= self._size)
            events += [(index, f"Event {label.decode()}") for label in _EVENT.findall(message)]
        halves = np.frombuffer(good, np.uint8).reshape(-1, self._size).T & 0x7F
        lost = np.zeros(halves.shape[1], np.int64)
        for index, count in gaps.items():
            lost[index] = count
        return Frames(halves[::2] * 128.0 + halves[1::2], lost, tuple(events), junk)

    def _split(self, data: bytes) -> list[tuple[bytes, bytes]]:
        """Stretches of sample bytes, each with the message that follows it."""
        data, at, parts = self._unsorted + data, 0, []
        while (start := data.find(MESSAGE_START, at)) >= 0:
            body = start + len(MESSAGE_START)
            end = data.find(_MESSAGE_END, body, body + _LONGEST_MESSAGE)
            if end >= 0:
                parts.append((data[at:start], data[body:end]))
                at = end + len(_MESSAGE_END)
            elif len(data) >= body + _LONGEST_MESSAGE:
                parts.append((data[at:body], b""))
                at = body
            else:
                break
        if start < 0:
            sizes = range(len(MESSAGE_START) - 1, -1, -1)
            start = len(data) - next(n for n in sizes if data.endswith(MESSAGE_START[:n], at))
        self._unsorted = data[start:]
        return [*parts, (data[at:start], b"")]

    def _take(self, data: bytes, good: bytearray, gaps: dict[int, int]) -> int:
        """Move whole frames to `good`, and return the number of bytes skipped."""
        data, at, before = self._pending + data, 0, len(good)
        while True:
            if self._locked and (run := self._run.match(data, at)):
                good += run[0]
                at = run.end()
                if len(data) - at <= self._size:
                    break
            lock = self._lock.search(data, at)
            resume = lock.start() if lock else max(at, len(data) - _TO_LOCK * self._size)
            self._skipped += resume - at
            at, self._locked = resume, lock is not None
            if lock is None:
                break
            if self._begun:
                # With no counter, the bytes that were skipped are the only measure of the loss.
                gaps[len(good) // self._size] = -(-self._skipped // self._size)
            self._begun, self._skipped = True, 0
        self._pending = data[at:]
        return at - (len(good) - before)
