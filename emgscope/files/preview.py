"""A first look at a file, for the import dialog."""

from dataclasses import dataclass
from pathlib import Path

from emgscope.files.job import Job, Outline
from emgscope.files.options import ReadOptions
from emgscope.files.reading import run
from emgscope.model.arrays import Progress, no_progress
from emgscope.model.errors import Cancelled, Error
from emgscope.model.stream import Channel

_SHOWN_SAMPLES = 30


@dataclass(frozen=True)
class Preview:
    """`rate` is None while `outline.question` is open. `fault` says why the file cannot be read this way."""

    outline: Outline
    rate: float | None = None
    channels: tuple[Channel, ...] = ()
    warnings: tuple[str, ...] = ()
    fault: str = ""


def preview_file(path: Path, options: ReadOptions, progress: Progress = no_progress) -> Preview:
    """Tables are read only in part, but MAT, C3D and acq files whole: call this off the GUI thread."""
    job = Job(path, options, progress, previewing=True)
    try:
        recording = run(job)
        first = recording.read(0, _SHOWN_SAMPLES)
    except Cancelled:
        raise
    except Error as error:
        return Preview(job.outline, fault=str(error))
    if not job.outline.rows:
        names = tuple(channel.name for channel in recording.channels)
        job.outline.rows = (names, *(tuple(f"{value:.6g}" for value in row) for row in first.T))
    if job.outline.question:
        return Preview(job.outline, None, recording.channels)
    return Preview(job.outline, recording.rate, recording.channels, recording.warnings)
