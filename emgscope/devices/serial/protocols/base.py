"""What every serial protocol provides."""

import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from emgscope.devices.front_end import Options
from emgscope.devices.serial.listener import Listener
from emgscope.devices.timeline import Frames, measure_rate
from emgscope.model.arrays import Floats
from emgscope.model.errors import DeviceError
from emgscope.model.stream import ChannelKind

# The units, beside voltages, that a column may have.
KIND_BY_UNIT = {
    **dict.fromkeys(("deg", "degrees", "°", "rad"), ChannelKind.ANGLE),
    **dict.fromkeys(("N", "Nm", "kg"), ChannelKind.FORCE),
    **dict.fromkeys(("g", "m/s2", "m/s^2", "m/s²"), ChannelKind.ACCELEROMETER),
    "%": ChannelKind.EMG,
}


class Decoder(typing.Protocol):
    def feed(self, data: bytes) -> Frames:
        """The samples that `data` completes. Any chunking gives the same, and no input raises."""


@dataclass(frozen=True)
class Column:
    """One value of a frame: a count of a converter with `bits`, or else a number in `unit`."""

    bits: int | None
    name: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Format:
    """What a started board sends. None means that the protocol cannot tell.

    `rate_is_certain` says that the board was asked for the user's rate and this is its answer. `wrap` is
    the period of its counter, and 1 with none.
    """

    title: str
    columns: tuple[Column, ...]
    decoder: Callable[[], Decoder]
    rate: float | None = None
    rate_is_certain: bool = False
    wrap: int = 1
    reference_volts: float | None = None
    top_count_is_reference: bool = True
    gain: float | None = None
    warnings: tuple[str, ...] = ()

    def continues(self, earlier: "Format") -> bool:
        return (self.columns, self.rate) == (earlier.columns, earlier.rate)


@dataclass(frozen=True)
class Protocol:
    """`recognises` takes the latest bytes, and knows the samples as well as the answer to `query`.

    `start` makes a recognised board send, given its format at the last connection, and leaves the listener
    holding the samples so far. `farewell` stops the board. A protocol that is not `framed` fits any bytes.
    """

    name: str
    bauds: tuple[int, ...]
    recognises: Callable[[bytes], bool]
    start: Callable[[Listener, Options, Format | None], Format]
    query: bytes = b""
    farewell: bytes = b""
    framed: bool = True


def big_endian_words(payloads: Sequence[bytes], channels: int) -> Floats:
    words = np.frombuffer(b"".join(payloads), ">u2").reshape(-1, channels)
    return words.T.astype(np.float64, order="C")


def arrival_rate(listener: Listener, decoder: Decoder, seconds: float) -> float | None:
    """Samples a second by the clock, over at least `seconds` if the board sends for that long."""
    arrivals: list[tuple[float, int]] = []
    position = 0

    def long_enough() -> bool:
        nonlocal position
        for at, data in listener.chunks(position):
            if span := decoder.feed(data).span:
                arrivals.append((at, span + (arrivals[-1][1] if arrivals else 0)))
        position = listener.total
        return len(arrivals) > 3 and arrivals[-1][0] - arrivals[0][0] >= seconds

    listener.wait_for(long_enough, 4 * seconds)
    return measure_rate(arrivals)


def guess_bits(highest: float, options: Options) -> tuple[int, tuple[str, ...]]:
    """The converter of a board that does not name it, with a warning unless the user has."""
    if options.get("bits") and highest < 2 ** options["bits"]:
        return options["bits"], ()
    bits = next(bits for bits in (10, 12, 14, 16) if highest < 2**bits)
    return bits, (
        f"The converter is not known, and is taken to have {bits} bits. Set Converter bits if not.",
    )


def will_not_start(title: str, listener: Listener) -> DeviceError:
    return DeviceError(
        f"The {title} on {listener.port.name} answers but sends no samples. Switch it off and on again."
    )
