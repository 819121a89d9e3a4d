"""Lines of numbers, as for the Arduino Serial Plotter. This module works out what each column means."""

import itertools
from dataclasses import dataclass

import numpy as np

from emgscope.devices.front_end import Options
from emgscope.devices.serial.listener import Listener
from emgscope.devices.serial.protocols import text_clock
from emgscope.devices.serial.protocols.base import Column, Format, Protocol, arrival_rate
from emgscope.devices.serial.protocols.text_decoder import Clock, TextDecoder
from emgscope.devices.serial.protocols.text_labels import Label, find_header, labels_of
from emgscope.devices.serial.protocols.text_layout import Layout, find_layout
from emgscope.model.arrays import Floats
from emgscope.model.errors import DeviceError
from emgscope.model.stream import MAX_CHANNELS
from emgscope.model.units import volts_per_unit

_USUAL_BITS = 10
_STUDY_S, _STUDY_CLOCK_S = 0.25, 1.2
_STUDY_BYTES = 1 << 17


@dataclass(frozen=True)
class _Study:
    """The samples so far, both as they were written and as numbers, a row to a sample."""

    layout: Layout
    start: int
    written: list[tuple[bytes, ...]]
    rows: Floats


def _study(layout: Layout, data: bytes) -> _Study:
    samples = layout.samples(data)
    # Noise or a banner can hold a lone number. The stream begins where two samples follow each other.
    if layout.words == (b"", b""):
        pairs = itertools.pairwise(start for start, _ in samples)
        del samples[: next((n for n, (a, b) in enumerate(pairs) if len(data[a:b].split()) == 1), 0)]
    if len(samples) > 2 and _may_be_cut(layout, data[: samples[0][0]], [row[0] for _, row in samples[:9]]):
        del samples[0]
    written = [values for _, values in samples]
    rows = np.array([list(map(float, values)) for values in written]).reshape(-1, layout.width)
    return _Study(layout, samples[0][0] if samples else 0, written, np.clip(rows, -1e15, 1e15))


def _may_be_cut(layout: Layout, before: bytes, firsts: list[bytes]) -> bool:
    """Opening a port in mid-line takes digits off the first value. A label or a header shows it whole."""
    if layout.words[0] or (
        (header := find_header(before, layout.width)) and before.rstrip().endswith(header)
    ):
        return False
    return len(firsts[0]) < min(map(len, firsts[1:]))


def _listen(listener: Listener, layout: Layout) -> _Study:
    study = _study(layout, bytes(listener.heard[:_STUDY_BYTES]))
    while len(study.rows) < 3 and len(listener.heard) > _STUDY_BYTES:
        listener.forget(_STUDY_BYTES // 2)
        study = _study(layout, bytes(listener.heard[:_STUDY_BYTES]))
    if len(study.rows) < 3:
        raise _uneven(listener)
    return study


def _uneven(listener: Listener) -> DeviceError:
    return DeviceError(
        f"The lines from {listener.port.name} keep changing their form. "
        "Make the sketch print the same values on every line."
    )


def _clock_column(study: _Study, labels: list[Label], options: Options) -> int | None:
    """The column that rises as a clock does, unless the user says that there is none."""
    width, stated = study.layout.width, options.get("time_column")
    if width == 1 or stated == "none":
        return None
    named = text_clock.named_column([label.text for label in labels])
    if named is None and not stated and (labels[0].text or options.get("channel_count") == width):
        return None
    column = named or 0
    # Where every column rises, it is a test ramp or a contraction.
    alone = stated or named is not None or not all(map(text_clock.rises, study.rows.T[1:]))
    return column if alone and text_clock.rises(study.rows[:, column]) else None


def _find_clock(
    listener: Listener, study: _Study, labels: list[Label], options: Options
) -> tuple[Clock | None, str | None]:
    """The clock's column and its unit, which is None for sample numbers."""
    column = _clock_column(study, labels, options)
    if column is None:
        return None, None
    decimals = max(len(values[column].partition(b".")[2]) for values in study.written)
    clock = text_clock.fit_clock(column, study.rows[:, column], 10.0 ** -min(decimals, 12))
    unit = options.get("time_column") or text_clock.named_unit(labels[column].text)
    if unit is None:
        plain = TextDecoder(study.layout, (None,) * study.layout.width, clock)
        rate = arrival_rate(listener, plain, 1.0) or options.get("rate")
        unit = text_clock.unit_by_rate(clock, rate) if rate else None
    could_be_counts = not decimals and study.rows[-1, column] < 2 ** (options.get("bits") or _USUAL_BITS)
    if unit is None and not labels[column].text and (decimals or could_be_counts):
        return None, None
    return clock, unit


def _are_counts(study: _Study, column: int, top: int) -> bool:
    """Lines that ran together give a few values far above the top. Anything else outside is no count."""
    if not all(values[column].isdigit() for values in study.written[1:]):
        return False
    above = study.rows[1:, column][study.rows[1:, column] > top]
    return len(above) <= 0.3 * len(study.rows) and bool((above > 4 * top + 3).all())


def _column(study: _Study, index: int, label: Label, options: Options) -> Column:
    stated, bits = options.get("unit"), options.get("bits") or _USUAL_BITS
    if stated == "counts" or (not stated and not label.unit and _are_counts(study, index, 2**bits - 1)):
        return Column(bits, label.name)
    unit = label.unit if not stated or (label.unit and not volts_per_unit(label.unit)) else stated
    return Column(None, label.name, "" if unit == "plain" else unit)


def _warnings(columns: list[Column], options: Options) -> list[str]:
    warnings = []
    if any(column.bits for column in columns) and not options.get("bits"):
        warnings.append(
            f"The numbers are taken as counts of a {_USUAL_BITS}-bit converter. "
            "Set Converter bits if they are not."
        )
    plain = [str(n + 1) for n, column in enumerate(columns) if not column.bits and not column.unit]
    if plain and not options.get("unit"):
        warnings.append(
            f"The numbers of channel {', '.join(plain)} are not counts of a "
            f"{options.get('bits') or _USUAL_BITS}-bit converter, so they are shown as they come, "
            "with no unit and no gain. Set Converter bits, or give their unit under Text values are."
        )
    return warnings


def _describe(listener: Listener, layout: Layout, options: Options) -> Format:
    study = _listen(listener, layout)
    header = find_header(bytes(listener.heard[: study.start]), layout.width)
    labels = labels_of(layout, header)
    if _clock_column(study, labels, options) is not None:
        # A signal can rise for a moment, and the rate is only as good as the span of the stamps.
        listener.wait_for(lambda: len(listener.heard) > _STUDY_BYTES, _STUDY_CLOCK_S)
        study = _listen(listener, layout)
    listener.forget(study.start)
    clock, unit = _find_clock(listener, study, labels, options)
    columns = [_column(study, index, label, options) for index, label in enumerate(labels)]
    tops = [2**column.bits - 1 if column.bits else None for column in columns]
    warnings = []
    if clock:
        tops[clock.column] = None
        del columns[clock.column]
        if not options.get("time_column"):
            meaning = f"the time in {unit}" if unit else "a sample number"
            warnings.append(f"Column {clock.column + 1} is taken as {meaning}. Set Time column if it is not.")
    return Format(
        "Text stream",
        tuple(columns),
        _Decoders(layout, tuple(tops), clock, header),
        rate=float(f"{1 / (clock.step * text_clock.SECONDS[unit]):.7g}") if clock and unit else None,
        warnings=(*warnings, *_warnings(columns, options)),
    )


@dataclass(frozen=True)
class _Decoders:
    """Makes decoders, and keeps the layout for the next connection to compare."""

    layout: Layout
    tops: tuple[int | None, ...]
    clock: Clock | None
    header: bytes

    def __call__(self) -> TextDecoder:
        return TextDecoder(self.layout, self.tops, self.clock, self.header)


def _start(listener: Listener, options: Options, earlier: Format | None) -> Format:
    known = earlier.decoder.layout if earlier and isinstance(earlier.decoder, _Decoders) else None
    listener.wait_for(lambda: len(listener.heard) > _STUDY_BYTES, _STUDY_S)
    if earlier and known and len(known.samples(listener.tail())) >= 3:
        listener.forget(_listen(listener, known).start)
        return earlier
    layout = listener.wait_for(lambda: find_layout(listener.tail()), 2.0)
    if layout is None or layout.width > MAX_CHANNELS:
        raise _uneven(listener)
    return _describe(listener, layout, options)


PROTOCOL = Protocol("text", (115200, 9600), lambda data: find_layout(data) is not None, _start)
