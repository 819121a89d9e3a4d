"""Works out how a sketch lays out its lines of numbers."""

import re
from collections import Counter
from dataclasses import dataclass

LONGEST_LINE = 4096
LINES_TO_RECOGNISE = 5

_SEPARATORS = b" \t,;|"
_NUMBER = rb"[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+"
# Digits in a label, as in "A0:512" or "Sensor 1: 512", are no value.
_VALUE = re.compile(rb"(?<![\w.])(%s)(?! *[:=])" % _NUMBER)
_BINARY = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffd]")
_COMMA_IN_NUMBER = re.compile(rb"\d,\d")
_OTHER_SEPARATOR = re.compile(rb"\d[ \t;|]+[-+\w]")
_TWO_COMMAS_IN_NUMBER = re.compile(rb"\d,\d+,")
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


def is_text(data: bytes) -> bool:
    return bool(data) and len(_BINARY.findall(data.decode(errors="replace"))) <= len(data) // 10


def split_lines(data: bytes) -> list[bytes]:
    """Lines end in LF, CR or both, which leaves empty ones. The last is not finished."""
    return data.replace(b"\r", b"\n").split(b"\n")


def count_values(line: bytes) -> int:
    return len(_VALUE.findall(line))


@dataclass(frozen=True)
class Layout:
    """`words` are the fixed texts before each value, and after the last.

    A sample may take several lines, one to a label. All but its last line begin with one of `continued`.
    """

    words: tuple[bytes, ...]
    decimal_comma: bool = False
    continued: tuple[bytes, ...] = ()

    @property
    def width(self) -> int:
        return len(self.words) - 1

    def pattern(self) -> re.Pattern[bytes]:
        """Matches a whole sample, with a group for each value."""
        gap = b"[%s]" % _SEPARATORS
        texts = [(gap + b"*+").join(map(re.escape, _pieces(word))) for word in self.words]
        between = [b"%s*+%s%s*+" % (gap, text, gap) if text else gap + b"++" for text in texts]
        ends = [b"%s*+%s%s*+" % (gap, text, gap) if text else gap + b"*+" for text in (texts[0], texts[-1])]
        return re.compile((b"(%s)" % _NUMBER).join([ends[0], *between[1:-1], ends[1]]))

    def normalise(self, line: bytes) -> bytes:
        line = line.removeprefix(_BYTE_ORDER_MARK)
        return line.replace(b",", b".") if self.decimal_comma else line

    def samples(self, data: bytes) -> list[tuple[int, tuple[bytes, ...]]]:
        """Where each sound sample of `data` begins, and its values as they were written."""
        pattern, found, at, start, carried = self.pattern(), [], 0, 0, b""
        for line in split_lines(data)[:-1]:
            start = start if carried else at
            at += len(line) + 1
            if line.startswith(self.continued):
                carried += line + b" "
            elif line:
                if match := pattern.fullmatch(self.normalise(carried + line)):
                    found.append((start, match.groups()))
                carried = b""
        return found


def _pieces(word: bytes) -> list[bytes]:
    return re.findall(b"[^%s]+" % _SEPARATORS, word)


def _words(line: bytes) -> tuple[bytes, ...]:
    return tuple(b" ".join(_pieces(word)) for word in _VALUE.split(line)[::2])


def _has_decimal_commas(line: bytes) -> bool:
    """A comma between digits is a decimal mark where something else parts the values."""
    plain = b"." not in line and b", " not in line and not _TWO_COMMAS_IN_NUMBER.search(line)
    return plain and bool(_COMMA_IN_NUMBER.search(line) and _OTHER_SEPARATOR.search(line))


def find_layout(data: bytes) -> Layout | None:
    """The layout that most of the latest lines share, if there are enough of them."""
    lines = [line for line in split_lines(data)[:-1] if line.strip()][-60:]
    readable = [line if len(line) <= LONGEST_LINE and is_text(line) else b"" for line in lines]
    decimal_comma = 2 * sum(map(_has_decimal_commas, readable)) > sum(map(bool, readable))
    shapes = [_words(line.replace(b",", b".") if decimal_comma else line) for line in readable]
    numeric = [shape for shape in shapes if len(shape) > 1]
    if len(numeric) < LINES_TO_RECOGNISE:
        return None
    if cycle := _cycle(numeric):
        return _joined(cycle, decimal_comma) if len(numeric) >= LINES_TO_RECOGNISE * len(cycle) else None
    words, agreeing = Counter(numeric).most_common(1)[0]
    # A banner, or noise from another baud rate, may come first.
    if agreeing < LINES_TO_RECOGNISE or 2 * agreeing <= len(shapes) - shapes.index(words):
        return None
    return Layout(words, decimal_comma)


def _cycle(shapes: list[tuple[bytes, ...]]) -> list[tuple[bytes, ...]]:
    """The labelled lines that take turns, where each value has a line of its own."""
    counts = Counter(shapes)
    most = max(counts.values())
    cycle = [shape for shape, count in counts.items() if 4 * count >= 3 * most and count > 1]
    labels = {shape[0] for shape in cycle}
    if not (len(labels) == len(cycle) > 1 and all(labels)):
        return []
    # Listening may begin at any line, and the channels must come in the same order every time.
    first = cycle.index(min(cycle))
    return cycle[first:] + cycle[:first]


def _joined(cycle: list[tuple[bytes, ...]], decimal_comma: bool) -> Layout:
    words = list(cycle[0])
    for shape in cycle[1:]:
        words[-1:] = [(words[-1] + b" " + shape[0]).strip(), *shape[1:]]
    return Layout(tuple(words), decimal_comma, tuple(shape[0] for shape in cycle[:-1]))
