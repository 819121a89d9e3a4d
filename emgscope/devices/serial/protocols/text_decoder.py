"""Reads lines of numbers in a known layout, and counts the samples that bad lines stood for."""

import math
from dataclasses import dataclass

import numpy as np

from emgscope.devices.serial.protocols.text_layout import (
    LONGEST_LINE,
    Layout,
    count_values,
    is_text,
    split_lines,
)
from emgscope.devices.timeline import Frames
from emgscope.model.arrays import Bools, Floats, Ints

_NEAR_STEPS = 255
_MICROS_WRAP = 2.0**32
_LARGEST_VALUE = 1e15


@dataclass(frozen=True)
class Clock:
    """A column of time stamps or sample numbers. It rises by `step` a sample, and by `longest` at most."""

    column: int
    step: float
    longest: float


class TextDecoder:
    """`tops` has the highest count of each column, or None where any number goes. `header` is skipped."""

    def __init__(
        self, layout: Layout, tops: tuple[int | None, ...], clock: Clock | None = None, header: bytes = b""
    ) -> None:
        self._layout, self._match, self._header = layout, layout.pattern().fullmatch, header
        self._counts = [column for column, top in enumerate(tops) if top is not None]
        self._top = max(top or 0 for top in tops)
        self._stamps = _Stamps(clock) if clock else None
        self._pending = self._carried = b""
        self._lost = 0
        self._begun = False

    def feed(self, data: bytes) -> Frames:
        *lines, unfinished = split_lines(self._pending + data)
        self._pending = unfinished[: LONGEST_LINE + 1]
        rows, lost, junk = self._parse(self._join(lines) if self._layout.continued else lines)
        notice = ""
        if not (fits := self._fits(rows)).all():
            notice = self._misfit(rows[~fits][0])
            rows, lost = self._without_misfits(rows, lost, fits)
        if len(rows) and not self._begun:
            lost[0], self._begun = 0, True
        if self._stamps:
            rows, lost = self._stamps.count_losses(rows, lost)
        junk += len(unfinished) - len(self._pending)
        return Frames(np.ascontiguousarray(rows.T), lost, junk=junk, notice=notice)

    def _join(self, lines: list[bytes]) -> list[bytes]:
        joined = []
        for line in filter(None, lines):
            if line.startswith(self._layout.continued):
                self._carried = (self._carried + line + b" ")[: LONGEST_LINE + 1]
            else:
                joined.append(self._carried + line)
                self._carried = b""
        return joined

    def _parse(self, lines: list[bytes]) -> tuple[Floats, Ints, int]:
        fields: list[bytes] = []
        lost, junk, match_line = [], 0, self._match
        for line in filter(None, lines):
            short = len(line) <= LONGEST_LINE
            match = None if self._layout.decimal_comma else short and match_line(line)
            if match := match or (short and match_line(self._layout.normalise(line))):
                fields += match.groups()
                lost.append(self._lost)
                self._lost = 0
            else:
                self._lost += self._stood_for(line) if short else 1
                junk += min(len(line), LONGEST_LINE + 1)
        rows = np.array(list(map(float, fields))).reshape(-1, self._layout.width)
        return rows, np.array(lost, np.int64), junk

    def _stood_for(self, line: bytes) -> int:
        """Lines that run together share a value, since the last of one joins the first of the next."""
        if not line.strip() or line == self._header:
            return 0
        if not is_text(line):
            return int(line[-1:].isdigit())
        layout = self._layout
        if len(first_label := layout.words[0]) > 1:
            return max(1, line.count(first_label))
        values = count_values(layout.normalise(line))
        if layout.width == 1 or values % layout.width == 0:
            return max(1, values // layout.width)
        return max(1, math.ceil((values - 1) / (layout.width - 1)))

    def _fits(self, rows: Floats) -> Bools:
        counts = rows[:, self._counts]
        whole = (counts >= 0) & (counts <= self._top) & (counts == np.rint(counts))
        fits: Bools = whole.all(axis=1) & (np.abs(rows) < _LARGEST_VALUE).all(axis=1)
        return fits

    def _without_misfits(self, rows: Floats, lost: Ints, fits: Bools) -> tuple[Floats, Ints]:
        # A first count with too many digits is the start of one line joined to the next.
        merged = (rows[:, 0] >= 10 ** len(str(self._top))) & (0 in self._counts)
        total = np.cumsum(lost + ~fits * (1 + merged))
        self._lost += int(total[-1] - total[fits].max(initial=0))
        return rows[fits], np.diff(total[fits], prepend=0)

    def _misfit(self, row: Floats) -> str:
        if not self._counts:
            return ""
        return (
            f"A line with {', '.join(f'{value:g}' for value in row[:8])} does not hold counts from 0 to "
            f"{self._top}, and is marked as lost. If this goes on, set Converter bits or Text values are."
        )


class _Stamps:
    """Takes the clock's column out of the rows. A far jump waits for the next line to bear it out."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._last: float | None = None
        self._doubted: Floats | None = None

    def count_losses(self, rows: Floats, bad_lines: Ints) -> tuple[Floats, Ints]:
        stamps = rows[:, self._clock.column]
        if len(rows):
            steps = np.diff(stamps, prepend=stamps[0] if self._last is None else self._last)
            even = steps.min() >= 0 and steps.max() <= self._clock.longest
            if even and self._doubted is None and not bad_lines.any():
                self._last = float(stamps[-1])
            else:
                pairs = [
                    pair for row, bad in zip(rows, bad_lines, strict=True) for pair in self._admit(row, bad)
                ]
                rows = np.array([row for row, _ in pairs]).reshape(-1, rows.shape[1])
                bad_lines = np.array([lost for _, lost in pairs], np.int64)
        return np.delete(rows, self._clock.column, axis=1), bad_lines

    def _admit(self, row: Floats, bad_lines: int) -> list[tuple[Floats, int]]:
        doubted, self._doubted = self._doubted, None
        stamp = float(row[self._clock.column])
        if self._last is None or self._is_near(self._last, stamp):
            return [self._accept(row, bad_lines > 0 or doubted is not None)]
        if doubted is not None and self._is_near(doubted[self._clock.column], stamp):
            return [self._accept(doubted, True), self._accept(row, bad_lines > 0)]
        self._doubted = row
        return []

    def _is_near(self, before: float, after: float) -> bool:
        return bool((after - before) % _MICROS_WRAP <= _NEAR_STEPS * self._clock.step)

    def _accept(self, row: Floats, troubled: bool) -> tuple[Floats, int]:
        stamp = float(row[self._clock.column])
        step = 0.0 if self._last is None else (stamp - self._last) % _MICROS_WRAP
        self._last = stamp
        lost = round(min(step / self._clock.step, 1e9)) - 1 if troubled or step > self._clock.longest else 0
        return row, max(lost, 0)
