"""Names and units of a sketch's values, from its labels or its header line."""

import re
from typing import NamedTuple

from emgscope.devices.serial.protocols.text_layout import Layout, is_text, split_lines
from emgscope.model.units import volts_per_unit

_NAME_AND_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]+)[)\]]|(.*)[ _]([munµ]?V)")
_COUNT_WORDS = {"counts", "count", "raw", "adc", "lsb"}


class Label(NamedTuple):
    """`text` is the whole label. A unit in it, as in "EMG (mV)", is parted from the `name`."""

    text: str
    name: str
    unit: str


def _decode(text: bytes) -> str:
    return text.decode(errors="replace").strip("\ufeff \t:=\"'")


def _split_header(line: bytes, width: int) -> list[bytes]:
    for separator in (b"\t", b";", b",", b"|", None):
        if len(names := line.strip(b" \t,;").split(separator)) == width and (width > 1 or separator is None):
            return names
    return [line] if width == 1 and _NAME_AND_UNIT.fullmatch(_decode(line)) else []


def find_header(before: bytes, width: int) -> bytes:
    """The last line before the samples, if it has a name for each value and does not read as a banner."""
    line = next((line for line in reversed(split_lines(before)) if re.search(rb"[A-Za-z]", line)), b"")
    names = [_decode(name) for name in _split_header(line, width)] if is_text(line) else []
    if not all(name[:1].isalpha() and name[-1] not in ".!" for name in names):
        return b""
    # One word, or words parted by spaces, could as well be "Ready" or "Starting up".
    parted = re.search(rb"[\t;,|]", line) or re.search(rb"(?i)emg|time|millis|micros|[(\[]", line)
    return line if names and parted else b""


def labels_of(layout: Layout, header: bytes) -> list[Label]:
    if header and not any(layout.words):
        return [_label(_decode(name)) for name in _split_header(header, layout.width)]
    texts, units = [_decode(word) for word in layout.words], [""] * layout.width
    for index in range(layout.width):
        # A unit after a value, as in "1.2 mV", stands at the front of the next value's label.
        first, _, rest = texts[index + 1].partition(" ")
        is_label = not rest and layout.words[index + 1].endswith((b":", b"="))
        if volts_per_unit(first) and not is_label:
            units[index], texts[index + 1] = first, rest
    labels = [_label(text if re.search(r"\w", text) else "") for text in texts[:-1]]
    return [label._replace(unit=unit or label.unit) for label, unit in zip(labels, units, strict=True)]


def _label(text: str) -> Label:
    if match := _NAME_AND_UNIT.fullmatch(text):
        name, unit = match[1] or match[3] or "", match[2] or match[4]
        if unit.lower() in _COUNT_WORDS:
            return Label(text, name, "")
        if not re.search(r"\d$", unit):  # "EMG (A0)" names a pin.
            return Label(text, name, unit)
    return Label(text, text, "")
