"""How fast the serial decoders are. Run: python -m tests.benchmarks.decoders"""

import time

from emgscope.devices.serial.protocols import chords, firmware
from tests.rigs import packets
from tests.rigs.decoding import CASES, Case

_READ_EVERY_S = 0.008
_BULK_BYTES = 4096
_ANNOUNCED = firmware.Announcement(1, 1, 10, 5000, 4_464_286, 5000)

# Each protocol at the most packets a second that a device of its kind sends.
_LOADS = {
    "emgscope": (
        Case(lambda: firmware.FirmwareDecoder(_ANNOUNCED), lambda n: packets.signal(n, 1), packets.emgscope),
        4464,
    ),
    "olimex": (CASES["olimex"], 250),
    "chords": (
        Case(lambda: chords.decoder(16, 12), lambda n: packets.signal(n, 16, 12), packets.chords),
        500,
    ),
    "bitalino": (CASES["bitalino"], 1000),
    "spikerbox": (CASES["spikerbox"], 10_000),
    "bytes": (CASES["bytes"], 11_520),
}


def _samples_a_second(case, data, chunk):
    """The best of three runs."""
    chunks, best = [data[at : at + chunk] for at in range(0, len(data), chunk)], 0.0
    for _ in range(3):
        decoder, began = case.decoder(), time.perf_counter()
        count = sum(len(decoder.feed(each)) for each in chunks)
        best = max(best, count / (time.perf_counter() - began))
    return best


def measure() -> dict[str, float]:
    results = {}
    for name, (case, rate) in _LOADS.items():
        data = case.stream(range(4 * rate))
        live = round(len(data) / 4 * _READ_EVERY_S)
        results[f"{name}, times the device's rate"] = _samples_a_second(case, data, _BULK_BYTES) / rate
        results[f"{name}, the same in 8 ms reads"] = _samples_a_second(case, data, live) / rate
    for name in ("text", "text with time"):
        data = CASES[name].stream(range(50_000))
        results[f"{name}, lines of 3 values a second"] = _samples_a_second(CASES[name], data, _BULK_BYTES)
    return results


def main() -> None:
    for name, value in measure().items():
        print(f"{name:48}{value:12,.0f}")


if __name__ == "__main__":
    main()
