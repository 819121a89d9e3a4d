"""The wire formats that serial amplifiers speak."""

from emgscope.devices.serial.protocols import bitalino, chords, firmware, olimex, raw_bytes, spikerbox, text

# Queries go out in this order. A BITalino obeys every byte, so it must be found before others are asked.
PROTOCOLS = {
    module.PROTOCOL.name: module.PROTOCOL
    for module in (firmware, olimex, bitalino, chords, spikerbox, text, raw_bytes)
}

COMMON_BAUDS = (
    115200, 500000, 230400, 57600, 9600, 222222, 38400, 19200, 250000, 1000000, 2000000, 921600, 460800,
)  # fmt: skip
