"""Names and units of a sketch's values, from its labels or its header line."""

import re
from typing import NamedTuple

from emgscope.devices.serial.protocols.base import KIND_BY_UNIT
from emgscope.devices.serial.protocols.text_layout import Layout, is_text, split_lines
from emgscope.model.units import volts_per_unit

_NAME_AND_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]+)[)\]]|(.*)[ _]([munµ]?V)")
_HEADER_WITHIN_LINES = 4


class Label(NamedTuple):
    """`text` is the whole label. A unit in it, as in "EMG (mV)", is parted from the `name`."""

    text: str
    name: str
    unit: str


def _decode(text: bytes) -> str:
    try:
        decoded = text.decode()
    except UnicodeDecodeError:
        decoded = text.decode("cp1252", errors="replace")
    return decoded.strip("\ufeff \t:=\"'{}>#")


def _split_header(line: bytes, width: int) -> list[bytes]:
    for separator in (b"\t", b";", b",", b"|", None):
        if len(names := line.strip(b" \t,;").split(separator)) == width and (width > 1 or separator is None):
            return names
    return [line] if width == 1 and _NAME_AND_UNIT.fullmatch(_decode(line)) else []


def find_header(before: bytes, width: int) -> bytes:
    """The line shortly before the samples that has a name for each value, if there is one."""
    lines = list(filter(None, split_lines(before)))[-_HEADER_WITHIN_LINES:]
    return next((line for line in reversed(lines) if _is_header(line, width)), b"")


def _is_header(line: bytes, width: int) -> bool:
    names = [_decode(name) for name in _split_header(line, width)] if is_text(line) else []
    if not names or not all(name[:1].isalpha() and name[-1] not in ".!" for name in names):
        return False
    # One word, or words parted by spaces, could as well be "Ready" or "Starting up".
    return bool(re.search(rb"(?i)[\t;,|(\[]|emg|time|millis|micros", line))


def labels_of(layout: Layout, header: bytes) -> list[Label]:
    if header and not re.search(rb"\w", b"".join(layout.words)):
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
    if len(text) > 1 and volts_per_unit(text):
        return Label(text, "", text)
    if match := _NAME_AND_UNIT.fullmatch(text):
        name, unit = match[1] or match[3] or "", match[2] or match[4]
        if volts_per_unit(unit) or unit in KIND_BY_UNIT:
            return Label(text, name, unit)
    # Brackets can hold anything else, as in "EMG (left)".
    return Label(text, text, "")
