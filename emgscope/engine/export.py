"""Exports a span of a recording, as a table or as signals, with its settings beside it."""

import dataclasses
import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from emgscope.engine import tables
from emgscope.engine.analysis.kinds import ANALYSIS_KINDS
from emgscope.engine.pipeline import Signal, require_emg
from emgscope.engine.tables import Kind, Span
from emgscope.files.atomic import is_same_file, replacing
from emgscope.files.csv_export import write_csv
from emgscope.files.sidecar import forget_markers
from emgscope.files.signal_export import SIGNAL_SUFFIXES, write_signals
from emgscope.model.arrays import Floats
from emgscope.model.errors import FileError, SettingsError
from emgscope.model.recording import LazySamples, Recording
from emgscope.model.schema import to_plain
from emgscope.model.settings import settings_to_plain
from emgscope.model.stream import InputKind
from emgscope.model.table import Table
from emgscope.model.version import __version__

EXPORT_VERSION = 1
# A CSV under one of these names would mislead whoever opens it.
_UNWRITTEN_SUFFIXES = {
    ".xlsx",
    ".xls",
    ".edf",
    ".mat",
    ".h5",
    ".c3d",
    ".acq",
    ".png",
    ".svg",
    ".pdf",
    ".json",
}


KINDS = {
    "all": Kind("Raw, filtered, envelope and level", tables.everything, uses_reference=True),
    "raw": Kind("Raw signal of every channel", tables.raw),
    "filtered": Kind("Filtered signal", tables.filtered),
    "envelope": Kind("Envelope", tables.envelope),
    "level": Kind("Strength level", tables.level, uses_reference=True),
    "percent": Kind("Percent of the reference", tables.percent, uses_reference=True),
    "spectrum": Kind("Mean spectrum", tables.spectrum),
    **ANALYSIS_KINDS,
}


def make_table(span: Span, what: str) -> Table:
    if what not in KINDS:
        raise SettingsError(f"There is no kind of table '{what}'. Use one of {', '.join(KINDS)}.")
    if what != "raw":
        require_emg(span.offline.info)
    return KINDS[what].make(span)


def export(span: Span, what: str, path: Path, decimal_comma: bool = False) -> list[str]:
    """Write `path` whole or not at all, in the format that its suffix names. Returns warnings."""
    details = path.with_name(path.name + ".json")
    for output in (path, details):
        refuse_to_overwrite(output, [span.offline.recording.path])
    if span.stop <= span.start:
        raise SettingsError("The span holds no samples. Choose one inside the recording.")
    if path.suffix.lower() in _UNWRITTEN_SUFFIXES:
        raise FileError(
            f"emgscope cannot export {path.suffix} files. Use .csv, {', '.join(SIGNAL_SUFFIXES)}."
        )
    warnings = []
    if what == "all" and not span.offline.info.emg_rows:
        what, warnings = "raw", ["No channel is EMG, so the export has the raw signals alone."]
    if path.suffix.lower() in SIGNAL_SUFFIXES:
        what = "raw" if what == "all" else what
        with replacing(details) as scratch:
            scratch.write_text(_details(span, what), encoding="utf-8")
            warnings += write_signals(path, _as_recording(span, what), span.progress)
    else:
        with replacing(path) as table_scratch:
            if not write_csv(table_scratch, make_table(span, what), decimal_comma):
                warnings.append(f"The {what} table has no rows: nothing was found, or the span is too short.")
            with replacing(details) as scratch:
                scratch.write_text(_details(span, what), encoding="utf-8")
    forget_markers(path)
    return warnings


def refuse_to_overwrite(output: Path, inputs: Iterable[Path | None]) -> None:
    if any(given is not None and is_same_file(output, given) for given in inputs):
        raise FileError(f"{output} is an input, and is never overwritten. Choose another name.")


def _details(span: Span, what: str) -> str:
    offline, rate = span.offline, span.offline.info.rate
    details: dict[str, Any] = {
        "format_version": EXPORT_VERSION,
        "emgscope_version": __version__,
        "source": offline.info.name,
        "simulated": offline.info.simulated,
        "what": what,
        "rate_hz": rate,
        "start_s": span.start / rate,
        "duration_s": (span.stop - span.start) / rate,
        "input_kind": offline.plan.input_kind.value,
        "zero_phase": offline.zero_phase,
        "channels": to_plain(offline.info.channels),
        "markers": to_plain(_cut(span).markers),
        "settings": settings_to_plain(offline.settings),
        "warnings": offline.warnings,
    }
    if what in KINDS and KINDS[what].uses_reference:
        details["references"] = [
            {**to_plain(reference), "value": None if math.isnan(reference.value) else reference.value}
            for reference in offline.references()
        ]
    return json.dumps(details, indent=2)


class _SpanSamples(LazySamples):
    def __init__(self, span: Span, signal: Signal) -> None:
        info = span.offline.info
        super().__init__(
            len(info.channels if signal is Signal.RAW else info.emg_rows), span.stop - span.start
        )
        self._span, self._signal = span, signal

    def read(self, start: int, stop: int) -> Floats:
        offline, first = self._span.offline, self._span.start
        if self._signal is Signal.RAW:
            return np.array(offline.recording.read(first + start, first + stop))
        frames = offline.frames(first + start, first + stop, levels=False)
        return np.hstack([np.empty((len(self), 0)), *(frame.signal(self._signal) for frame in frames)])


def _cut(span: Span) -> Recording:
    recording = span.offline.recording
    begin, end = span.start / recording.rate, span.stop / recording.rate
    inside = (marker for marker in recording.markers if begin <= marker.time_s <= end)
    return dataclasses.replace(
        recording,
        data=_SpanSamples(span, Signal.RAW),
        markers=tuple(dataclasses.replace(marker, time_s=marker.time_s - begin) for marker in inside),
        settings=span.offline.settings,
        attachments=recording.attachments if span.start == 0 else {},
    )


def _as_recording(span: Span, what: str) -> Recording:
    if what == "raw":
        return _cut(span)
    if what not in (Signal.FILTERED, Signal.ENVELOPE):
        raise SettingsError(
            f"Only raw, filtered and envelope can be written as signals. Export {what} as .csv."
        )
    info = span.offline.info
    require_emg(info)
    return dataclasses.replace(
        _cut(span),
        channels=tuple(dataclasses.replace(channel, limits=None) for channel in info.emg_channels),
        data=_SpanSamples(span, Signal(what)),
        input_kind=InputKind.ENVELOPE if what == Signal.ENVELOPE else span.offline.plan.input_kind,
        settings=None,
        calibrations={},
        attachments={},
    )
