"""WAV files, through soundfile, with markers from their cue points or from an events file beside them."""

import json
import os
import struct
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile

from emgscope.files.align import usable_rate
from emgscope.files.job import Job, counted
from emgscope.files.lazy import FileSamples, end_of_content, read_at
from emgscope.files.text.decoding import small_text
from emgscope.model.arrays import Floats
from emgscope.model.errors import Error
from emgscope.model.recording import Recording
from emgscope.model.schema import from_plain
from emgscope.model.stream import Channel, InputKind, Marker

# A chunk of JSON in which emgscope's exports keep what WAV has no place for.
DETAILS_CHUNK = b"emgs"
DETAILS_VERSION = 1
_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_MAX_CHUNKS = 1000
_MAX_CHUNK_BYTES = 64_000_000


def native_name(path: Path) -> str | bytes:
    """The form in which soundfile opens any name."""
    return str(path) if os.name == "nt" else os.fsencode(path)


def read(job: Job) -> Recording:
    name = native_name(job.path.absolute())
    try:
        with soundfile.SoundFile(name) as sound:
            rate, count, length, subtype = sound.samplerate, sound.channels, sound.frames, sound.subtype
    except soundfile.LibsndfileError as error:
        raise job.damaged(f"its WAV header cannot be read ({error.error_string.rstrip('.')})") from error
    with job.path.open("rb") as file:
        chunks = _chunks(job, file)
    details = _details(job, chunks.get(DETAILS_CHUNK), count)
    full_scale = 2.0 ** (_BITS[subtype] - 1) if subtype in _BITS else 1.0
    if subtype not in (*_BITS, "FLOAT", "DOUBLE"):
        job.warn(f"The samples are compressed ({subtype}), which distorts the signal.")

    def read_span(file: BinaryIO, start: int, stop: int) -> Floats:
        frames = soundfile.read(name, start=start, stop=stop, always_2d=True, fill_value=np.nan)[0]
        samples: Floats = np.multiply(frames.T, full_scale, order="C")
        samples[np.isinf(samples) | ((samples == 0) & np.signbit(samples) & bool(details))] = np.nan
        return samples

    limits = (-full_scale, full_scale - 1) if subtype in _BITS else None
    recording = Recording(
        usable_rate(job, rate),
        (Channel("", "counts" if limits else "", limits=limits),) * count,
        FileSamples(job.path, count, length, read_span),
        tuple(_cue_markers(chunks, rate)),
        format="WAV",
    )
    recording = replace(recording, **details)
    return replace(recording, markers=(*recording.markers, *_event_markers(job)))


def _chunks(job: Job, file: BinaryIO) -> dict[bytes, bytes]:
    """The chunks that soundfile does not show."""
    size, position, chunks = job.path.stat().st_size, 12, {}
    if read_at(file, 0, 4) != b"RIFF":
        return {}
    for _ in range(_MAX_CHUNKS):
        if position + 8 > size:
            break
        tag, length = struct.unpack("<4sI", read_at(file, position, 8))
        if tag == b"data" and position + 8 + length > size:
            job.warn("The file is shorter than its header says; it was read up to its last sample.")
        elif tag == b"\0\0\0\0" and end_of_content(file, size) <= position:
            job.warn("The file ends in zero bytes, as after a power cut; a flat end may not be signal.")
            break
        elif tag in (DETAILS_CHUNK, b"cue ", b"LIST") and length <= _MAX_CHUNK_BYTES:
            content = file.read(length)
            chunks[content[:4] if tag == b"LIST" else tag] = content
        position += 8 + length + length % 2
    return chunks


def _details(job: Job, chunk: bytes | None, count: int) -> dict[str, Any]:
    if chunk is None:
        return {}
    try:
        stored = json.loads(chunk)
        kinds = {
            "rate": float,
            "channels": tuple[Channel, ...],
            "markers": tuple[Marker, ...],
            "input_kind": InputKind,
            "simulated": bool,
        }
        details: dict[str, Any] = {key: from_plain(kind, stored[key]) for key, kind in kinds.items()}
        if stored["version"] != DETAILS_VERSION or len(details["channels"]) != count:
            raise ValueError("details of another version or file")
    except (ValueError, KeyError, TypeError, RecursionError, Error):
        job.warn("The names, units and markers that emgscope stored in this file cannot be read.")
        return {}
    return details | {"rate": usable_rate(job, details["rate"])}


def _cue_markers(chunks: dict[bytes, bytes], rate: float) -> list[Marker]:
    labels, notes, position = {}, chunks.get(b"adtl", b""), 4
    while position + 12 <= len(notes):
        tag, length, cue = struct.unpack_from("<4sII", notes, position)
        if tag == b"labl":
            labels[cue] = notes[position + 12 : position + 8 + length].rstrip(b"\0").decode(errors="replace")
        position += 8 + length + length % 2
    cues = chunks.get(b"cue ", b"")[4:]
    points = struct.iter_unpack("<I16xI", cues[: len(cues) // 24 * 24])
    return [Marker(sample / rate, labels.get(cue, f"Cue {cue}")) for cue, sample in points]


def _event_markers(job: Job) -> list[Marker]:
    """Backyard Brains writes `label,<tab>seconds` lines to NAME-events.txt."""
    events = job.path.with_name(f"{job.path.stem}-events.txt")
    markers, unread = [], 0
    try:
        lines = small_text(events).splitlines()
    except FileNotFoundError:
        return []
    except OSError as error:
        job.warn(f"The markers in {events.name} cannot be read: {error.strerror}.")
        return []
    for line in filter(None, map(str.strip, lines)):
        if line.startswith("#"):
            continue
        label, _, seconds = line.rpartition("\t" if "\t" in line else ",")
        try:
            markers.append(Marker(float(seconds.replace(",", ".")), label.strip(" ,\t") or "Event"))
        except ValueError:
            unread += 1
    if unread:
        job.warn(f"{counted(unread, 'line')} of {events.name} could not be read as a marker.")
    return markers
