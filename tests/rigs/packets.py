"""Builds what amplifiers send, bit by bit and apart from the decoders, so that each checks the other."""

import struct


def signal(index, channels, bits=10):
    """Counts that tell which sample and channel they belong to, and that look like no clock."""
    return [(index * 389 + channel * 101 + 300) % (2**bits - 3) for channel in range(channels)]


def text(values, separator=",", end="\r\n"):
    return (separator.join(map(str, values)) + end).encode()


def olimex(index, values):
    return b"\xa5\x5a\x02" + struct.pack(">B6HB", index % 256, *values, 1)


def chords(index, values):
    return b"\xc7\x7c" + struct.pack(f">B{len(values)}HB", index % 256, *values, 1)


def spikerbox(values):
    frame = bytearray(half for value in values for half in divmod(value, 128))
    frame[0] |= 0x80
    return bytes(frame)


def spikerbox_message(words):
    return bytes.fromhex("ffff010180ff") + words.encode() + bytes.fromhex("ffff010181ff")


def _divide(data, width, polynomial):
    remainder = int.from_bytes(data, "big")
    while remainder.bit_length() > width:
        remainder ^= polynomial << (remainder.bit_length() - width - 1)
    return remainder


def bitalino(index, values):
    size = (3, 4, 6, 7, 8, 8)[len(values) - 1]
    bits = f"{index % 16:04b}00001100" + "".join(f"{v:0{10 if n < 4 else 6}b}" for n, v in enumerate(values))
    frame = bytearray(int(bits.ljust(8 * size, "0"), 2).to_bytes(size, "little"))
    frame[-1] |= _divide(frame, 4, 0b10011)
    return bytes(frame)


def bitalino_signal(index, channels):
    return [value if n < 4 else value % 64 for n, value in enumerate(signal(index, channels))]


def emgscope_packet(kind, payload):
    body = bytes([kind]) + payload
    seeded = bytes([body[0] ^ 0xFF, body[1] ^ 0xFF]) + body[2:] + b"\0\0"
    return b"\xe7\x9c" + body + _divide(seeded, 16, 0x11021).to_bytes(2, "big")


def emgscope(index, values):
    return emgscope_packet(len(values), struct.pack(f">H{len(values)}H", index % 65536, *values))


def emgscope_announcement(channels, rate, version=1):
    fields = (version, channels, 10, 5000, round(rate * 1000), round(rate))
    return emgscope_packet(ord("I"), struct.pack(">BBBHIH", *fields))
