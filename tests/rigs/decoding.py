"""A decoder and a sound stream for each protocol, and a fuzzer that damages the streams.

For a long run: python -m tests.rigs.decoding SECONDS [SEED]
"""

import contextlib
import itertools
import random
import sys
import time
import warnings
from typing import NamedTuple

import numpy as np

from emgscope.devices.serial.protocols import bitalino, chords, firmware, olimex, raw_bytes
from emgscope.devices.serial.protocols.spikerbox_frames import SpikerBoxDecoder
from emgscope.devices.serial.protocols.text_decoder import Clock, TextDecoder
from emgscope.devices.serial.protocols.text_layout import Layout
from emgscope.devices.timeline import join
from emgscope.model.errors import Error
from tests.rigs import packets
from tests.rigs.packets import signal
from tests.rigs.scripted_port import play


class Case(NamedTuple):
    decoder: object
    values: object
    packet: object
    prelude: bytes = b""

    def stream(self, indices):
        return self.prelude + b"".join(self.packet(index, self.values(index)) for index in indices)


CASES = {
    "emgscope": Case(
        lambda: firmware.FirmwareDecoder(firmware.Announcement(1, 4, 10, 5000, 1_000_000, 1000)),
        lambda index: signal(index, 4),
        packets.emgscope,
        packets.emgscope_announcement(4, 1000),
    ),
    "olimex": Case(olimex.decoder, lambda index: signal(index, 6), packets.olimex),
    "chords": Case(lambda: chords.decoder(3, 12), lambda index: signal(index, 3, 12), packets.chords),
    "bitalino": Case(
        lambda: bitalino.BitalinoDecoder(6), lambda index: packets.bitalino_signal(index, 6), packets.bitalino
    ),
    "spikerbox": Case(
        lambda: SpikerBoxDecoder(2, 10),
        lambda index: signal(index, 2),
        lambda index, values: (
            packets.spikerbox(values) + packets.spikerbox_message("EVNT:1;") * (index % 97 == 50)
        ),
    ),
    "bytes": Case(raw_bytes.BytesDecoder, lambda index: signal(index, 1, 8), lambda _, values: bytes(values)),
    "text": Case(
        lambda: TextDecoder(Layout((b"",) * 4), (1023,) * 3),
        lambda index: signal(index, 3),
        lambda _, values: packets.text(values),
    ),
    "text with time": Case(
        lambda: TextDecoder(Layout((b"",) * 4), (None, 1023, 1023), Clock(0, 1000.0, 1500.0)),
        lambda index: signal(index, 2),
        lambda index, values: packets.text([index * 1000, *values]),
        b"micros,left,right\n",
    ),
    "text on two lines": Case(
        lambda: TextDecoder(Layout((b"a:", b"b:", b""), continued=(b"a:",)), (None, None)),
        lambda index: signal(index, 2),
        lambda _, values: b"a:%d\nb: %d.0\n" % tuple(values),
    ),
}

_TOKENS = (
    b"\n", b"\r\n", b",", b";", b"-", b".", b":", b"e", b"1e999", b"nan", b"9" * 400, b"\0" * 40, b"\xff" * 9,
    b"\xe7\x9c\x06", b"\xe7\x9cI", b"\xc7\x7c", b"\xa5\x5a\x02", b"\xff\xff\x01\x01\x80\xff", b"time",
    b"BITalino_v", b"UNO-R4\n", packets.spikerbox_message("HWT:HUMANSB;"), packets.emgscope_announcement(0, 0),
    packets.emgscope_announcement(2, 0.001), packets.emgscope(60_000, [1, 2, 3, 4]),
)  # fmt: skip


def decode(decoder, data, sizes=(1 << 30,)):
    """All the frames of `data`, fed in chunks of `sizes` in turn."""
    parts, at = [decoder.feed(b"")], 0
    sizes = itertools.cycle(sizes)
    while at < len(data):
        start, at = at, at + next(sizes)
        parts.append(decoder.feed(data[start:at]))
    return join(parts)


def damage(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice((1, 3, 10, 60))):
        at, size = chance.randrange(len(data) + 1), chance.choice((1, 1, 2, 7, 100))
        put = (
            b"",
            chance.randbytes(size),
            chance.choice(_TOKENS),
            data[at : at + size] * chance.randrange(9),
        )
        data[at : at + chance.choice((0, size))] = chance.choice(put)
    return bytes(data)


def fuzz(seed):
    """One damaged stream: the same in any chunking, and a result or an Error from the whole driver."""
    chance = random.Random(seed)
    case, other = chance.choices(list(CASES.values()), k=2)
    source = case if chance.random() < 0.9 else other
    data = damage(source.stream(range(chance.choice((6, 30, 200)))), chance)
    whole = decode(case.decoder(), data)
    pieces = decode(case.decoder(), data, [chance.choice((1, 2, 5, 33, 400)) for _ in range(7)])
    np.testing.assert_array_equal(whole.values, pieces.values)
    np.testing.assert_array_equal(whole.lost, pieces.lost)
    assert whole.events == pieces.events and (whole.lost >= 0).all() and np.isfinite(whole.values).all()
    options = {"rate": chance.choice((None, 1000)), "time_column": chance.choice((None, None, "ms"))}
    with contextlib.suppress(Error):
        assert play(data, **options).count <= 256 * len(data)


def _main(seconds, seed=0):
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    warnings.simplefilter("error")
    first, deadline, slowest = seed, time.monotonic() + seconds, 0.0
    while time.monotonic() < deadline:
        began = time.process_time()
        try:
            fuzz(seed)
        except Exception as error:
            print(f"seed {seed}: {error!r:.200}")
        slowest, seed = max(slowest, time.process_time() - began), seed + 1
    print(f"{seed - first} inputs, the slowest in {slowest:.2f} s")


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
