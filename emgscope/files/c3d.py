"""The analogue channels and events of C3D motion-capture files, through ezc3d."""

import struct
from typing import Any

import numpy as np

from emgscope.files.align import usable_rate
from emgscope.files.job import Job
from emgscope.files.limits import check_bytes, check_channels
from emgscope.files.meaning import named_channel
from emgscope.model.errors import FileError
from emgscope.model.recording import Recording
from emgscope.model.stream import Channel, ChannelKind, Marker

_BLOCK = 512


def read(job: Job) -> Recording:
    ezc3d = job.extra("ezc3d", "C3D")
    frames_held = _frames_held(job)
    try:
        stored = ezc3d.c3d(str(job.path))
    except OSError as error:
        raise job.damaged(str(error).split(":")[0]) from error
    job.progress(0.8)
    parameters, header = stored["parameters"], stored["header"]
    data = np.array(stored["data"]["analogs"][0], np.float64)
    if not data.size:
        raise FileError(f"{job.name} has no analogue channels, only motion. Export it again with its EMG.")
    check_channels(job.name, len(data))
    frames = header["points"]["last_frame"] - header["points"]["first_frame"] + 1
    if frames_held is not None:
        job.warn(f"The file is shorter than its header says; its first {frames_held:,} frames were read.")
        data = data[:, : frames_held * (data.shape[1] // max(frames, 1))]
    start_s = header["points"]["first_frame"] / (header["points"]["frame_rate"] or 1)
    rate = usable_rate(job, float(header["analogs"]["frame_rate"]))
    return Recording(rate, _channels(parameters, len(data)), data, _events(parameters, start_s), format="C3D")


def _frames_held(job: Job) -> int | None:
    """How many frames a cut file holds, or None for a whole one. ezc3d would invent the rest."""
    size = job.path.stat().st_size
    check_bytes(job.name, size)
    with job.path.open("rb") as file:
        header = file.read(_BLOCK)
        file.seek((header[0] - 1) * _BLOCK)
        processor = file.read(4)[3:]
    if len(header) < _BLOCK or processor not in (b"T", b"U", b"V"):
        raise job.damaged("its C3D header is cut off or unknown")
    order = ">" if processor == b"V" else "<"
    points, analogues, first, last, _, _, data_block = struct.unpack_from(f"{order}5H4sH", header, 2)
    # The sign of the scale says whether values are floats; each processor keeps it in another byte.
    floats = header[{b"T": 15, b"U": 13, b"V": 12}[processor]] & 0x80
    frame_bytes = (4 * points + analogues) * (4 if floats else 2)
    held = (size - (data_block - 1) * _BLOCK) // max(frame_bytes, 1)
    if held < 1 or data_block < 2:
        raise job.damaged("its header claims more than the file holds")
    return int(held) if held < last - first + 1 else None


def _listed(parameters: Any, group: str, name: str) -> Any:
    return parameters[group][name]["value"] if group in parameters and name in parameters[group] else []


def _channels(parameters: Any, count: int) -> tuple[Channel, ...]:
    def texts(name: str) -> list[str]:
        # Past 255 entries a list goes on under the same name with a number.
        found = [text for more in ("", "2", "3", "4") for text in _listed(parameters, "ANALOG", name + more)]
        return [str(text).encode(errors="replace").decode() for text in found] + [""] * count

    plates = set(np.ravel(_listed(parameters, "FORCE_PLATFORM", "CHANNEL")).tolist())
    channels = []
    for number, name, unit, description in zip(
        range(1, count + 1), texts("LABELS"), texts("UNITS"), texts("DESCRIPTIONS"), strict=False
    ):
        channel = named_channel(name, unit, description=description)
        is_plate = number in plates and channel.kind is ChannelKind.UNKNOWN
        channels.append(Channel(channel.name, channel.unit, ChannelKind.FORCE) if is_plate else channel)
    return tuple(channels)


def _events(parameters: Any, start_s: float) -> tuple[Marker, ...]:
    labels = list(_listed(parameters, "EVENT", "LABELS"))
    contexts = [*_listed(parameters, "EVENT", "CONTEXTS"), *[""] * len(labels)]
    minutes, seconds = np.reshape(_listed(parameters, "EVENT", "TIMES"), (2, -1))
    return tuple(
        Marker(round(float(time_s) - start_s, 6), f"{context} {label}".strip())
        for time_s, context, label in zip(60 * minutes + seconds, contexts, labels, strict=False)
    )
