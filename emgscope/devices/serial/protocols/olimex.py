"""The Olimex SHIELD-EKG-EMG, which sends version 2 of the OpenEEG packet and takes no commands."""

import re

from emgscope.devices.front_end import Options
from emgscope.devices.serial.listener import Listener
from emgscope.devices.serial.protocols.base import Column, Format, Protocol
from emgscope.devices.serial.protocols.packets import WRAP, PacketDecoder, packet_pattern

_CHANNELS, _BITS = 6, 10
_PACKET = (b"\xa5\x5a\x02", _CHANNELS, _BITS, rb"[\x00-\x0f]")
_THREE_PACKETS = re.compile(packet_pattern(*_PACKET) * 3)


def decoder() -> PacketDecoder:
    return PacketDecoder(*_PACKET)


def _start(listener: Listener, options: Options, earlier: Format | None) -> Format:
    return Format(
        "Olimex EKG-EMG shield",
        (Column(_BITS),) * _CHANNELS,
        decoder,
        rate=250.0,  # Its sketch says 256, but its timer counts whole milliseconds.
        wrap=WRAP,
        reference_volts=5.0,
        gain=2848.0,
        warnings=("This shield's 40 Hz low-pass removes most of the EMG band, so amplitudes read low.",),
    )


PROTOCOL = Protocol("olimex", (57600,), lambda data: bool(_THREE_PACKETS.search(data)), _start)
