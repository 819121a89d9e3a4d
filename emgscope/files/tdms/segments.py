"""Walking the segments of a TDMS file, to find where its good part ends and where our own samples lie."""

import bisect
import struct
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple

import numpy as np

from emgscope.files.lazy import end_of_content, read_at
from emgscope.files.tdms import layout
from emgscope.model.arrays import Floats, Progress

_LEAD_IN = 28
_BIG_ENDIAN = 1 << 6
_FLOAT64_INDEX = struct.pack("<III", 20, 10, 1)
_SEALED = f"/'{layout.LOG}'/'{layout.SEAL}'".encode() + _FLOAT64_INDEX + struct.pack("<QI", 1, 0)
_SIGNAL_PATH = f"/'{layout.SIGNALS}'/".encode()


class Segment(NamedTuple):
    """Byte positions. `end` is what the lead-in claims, which may lie beyond the file."""

    start: int
    data: int
    end: int


def segments(file: BinaryIO, limit: int, progress: Progress) -> Iterator[Segment]:
    """Each segment whose description lies before `limit`, up to the first that is none."""
    position = count = 0
    while position + _LEAD_IN <= limit:
        lead_in = read_at(file, position, _LEAD_IN)
        if len(lead_in) < _LEAD_IN or lead_in[:4] != b"TDSm":
            return
        length, described = struct.unpack_from(">QQ" if lead_in[4] & _BIG_ENDIAN else "<QQ", lead_in, 12)
        body = position + _LEAD_IN
        if described > length or body + described > limit:
            return
        yield Segment(position, body + described, body + length)
        position, count = body + length, count + 1
        if count % 1024 == 0:
            progress(0.9 * min(position / limit, 1))


def good_length(file: BinaryIO, size: int, progress: Progress) -> tuple[int, bool]:
    """How many bytes of any TDMS file can be trusted, and whether that is a whole file."""
    last = None
    for last in segments(file, size, progress):  # noqa: B007
        pass
    if last is None:
        return 0, False
    if last.end == size:
        return size, True
    # Zeros that run on past a segment may have begun inside it, in its samples or its description.
    content = end_of_content(file, size)
    if content > last.end:
        return last.end, False
    return (content if content >= last.data else last.start), False


@dataclass
class SampleIndex:
    """Where the samples of one of our own files lie. `rest` is a TDMS file of all its other segments."""

    channels: int = 0
    positions: "array[int]" = field(default_factory=lambda: array("q"))
    firsts: "array[int]" = field(default_factory=lambda: array("q", [0]))
    rest: bytearray = field(default_factory=bytearray)
    limit: int = 0
    length: int = 0
    whole: bool = True

    def read(self, file: BinaryIO, start: int, stop: int) -> Floats:
        result = np.empty((self.channels, stop - start))
        for segment in range(
            bisect.bisect_right(self.firsts, start) - 1, bisect.bisect_left(self.firsts, stop)
        ):
            first, count = self.firsts[segment], self.firsts[segment + 1] - self.firsts[segment]
            low, high = max(start - first, 0), min(stop - first, count)
            target = result[:, first + low - start : first + high - start]
            position = self.positions[segment]
            if high - low == count:
                target[:] = self._floats(file, position, count * self.channels).reshape(self.channels, count)
                continue
            for row in range(self.channels):
                target[row] = self._floats(file, position + 8 * (row * count + low), high - low)
        return result

    def _floats(self, file: BinaryIO, position: int, count: int) -> Floats:
        present = max(0, min(count, (self.limit - position) // 8))
        values = np.frombuffer(read_at(file, position, 8 * present), "<f8")
        return values if present == count else np.concatenate([values, np.full(count - present, np.nan)])


def index_own_file(file: BinaryIO, size: int, progress: Progress) -> SampleIndex | None:
    """None where any segment is not as our writer makes it, as after another program has saved the file."""
    index = SampleIndex(limit=end_of_content(file, size))
    end = 0
    for segment in segments(file, index.limit, progress):
        description = read_at(file, segment.start + _LEAD_IN, segment.data - segment.start - _LEAD_IN)
        if not description.endswith(_SEALED):
            return None
        if shape := _sample_shape(description, segment):
            if index.channels not in (0, shape[0]):
                return None
            index.channels = shape[0]
            index.positions.append(segment.data)
            index.firsts.append(index.firsts[-1] + shape[1])
        elif segment.end <= index.limit:
            index.rest += read_at(file, segment.start, segment.end - segment.start)
        end = segment.end
    index.whole = end == size == index.limit
    if not index.whole:
        index.limit = end_of_content(file, min(end, size))
    index.length = _good_samples(index)
    return index if index.rest else None


def _sample_shape(description: bytes, segment: Segment) -> tuple[int, int] | None:
    objects, path_length = struct.unpack_from("<II", description)
    if not description.startswith(_SIGNAL_PATH, 8) or not description.startswith(
        _FLOAT64_INDEX, 8 + path_length
    ):
        return None
    (count,) = struct.unpack_from("<Q", description, 8 + path_length + len(_FLOAT64_INDEX))
    if not 0 < count < 2**40 or objects < 2 or segment.end - segment.data != 8 * (count * (objects - 1) + 1):
        raise ValueError(f"the segment at byte {segment.start:,} claims more or fewer samples than it holds")
    return objects - 1, count


def _good_samples(index: SampleIndex) -> int:
    """Up to the last sample that every channel has; a file cut before there is one keeps what it can."""
    if not index.positions:
        return 0
    before, count = index.firsts[-2], index.firsts[-1] - index.firsts[-2]
    values = max(0, (index.limit - index.positions[-1]) // 8)
    return before + min(max(values - (index.channels - 1) * count, 0), count) or min(values, count)
