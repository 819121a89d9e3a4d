"""One unsigned byte a sample, with no framing."""

import numpy as np

from emgscope.devices.front_end import Options
from emgscope.devices.serial.listener import Listener
from emgscope.devices.serial.protocols.base import Column, Format, Protocol
from emgscope.devices.timeline import Frames


class BytesDecoder:
    def feed(self, data: bytes) -> Frames:
        values = np.frombuffer(data, np.uint8).astype(np.float64)
        return Frames(values[np.newaxis], np.zeros(len(data), np.int64))


def _start(listener: Listener, options: Options, earlier: Format | None) -> Format:
    warnings: tuple[str, ...] = ()
    if listener.port.has_baud and not options.get("baud"):
        warnings = (
            f"The line is taken to run at {listener.port.baud} baud. With one byte a sample a wrong baud "
            "rate looks like a signal, so check it, and set it with Baud rate (--baud).",
        )
    return Format("Byte stream", (Column(8),), BytesDecoder, warnings=warnings)


PROTOCOL = Protocol("bytes", (115200,), bool, _start, framed=False)
