"""Opening a recording of any format. Each reader is imported when a file needs it."""

import importlib
import os
import stat
from pathlib import Path

import numpy as np

from emgscope.files.finishing import finished
from emgscope.files.job import Job
from emgscope.files.lazy import read_fault
from emgscope.files.options import ReadOptions
from emgscope.model.arrays import Progress, no_progress
from emgscope.model.errors import Error, FileError
from emgscope.model.recording import Recording

_PATTERNS = {
    "emgscope and LabVIEW": "*.tdms *.lvm",
    "Text tables": "*.csv *.tsv *.txt *.dat *.log *.asc *.emt",
    "EDF and BDF": "*.edf *.bdf",
    "WAV": "*.wav",
    "Excel workbooks": "*.xlsx *.xlsm",
    "MATLAB and HDF5": "*.mat *.h5 *.hdf5",
    "C3D, BIOPAC and WFDB": "*.c3d *.acq *.hea",
}
FILE_DIALOG_FILTER = ";;".join(
    [
        f"Recordings ({' '.join(_PATTERNS.values())})",
        *(f"{name} ({patterns})" for name, patterns in _PATTERNS.items()),
        "All files (*)",
    ]
)

_NO_ANSWERS = ReadOptions()
_HDF5 = b"\x89HDF\r\n\x1a\n"
_NO_RECORDING = "Choose a recording, such as a CSV, TDMS, EDF or WAV file."
_SAVE_AS = "Save it as .xlsx or CSV, and open that."
_OTHER_THINGS = {
    (b"\xff\xd8\xff", b"\x89PNG", b"GIF87a", b"GIF89a", b"II*\0", b"MM\0*"): f"a picture. {_NO_RECORDING}",
    (b"%PDF-",): f"a PDF document. {_NO_RECORDING}",
    (b"\xd0\xcf\x11\xe0",): f"an old or password-protected Office file. {_SAVE_AS}",
    (
        b"\x1f\x8b",
        b"7z\xbc\xaf",
        b"Rar!",
        b"\xfd7zXZ",
    ): "a compressed archive. Unpack it, and open what it holds.",
    (b"TDSh",): "only the index of a TDMS file. Open the .tdms file beside it.",
    (
        b"ID3\x03",
        b"ID3\x04",
        b"OggS",
    ): "compressed sound, which does not keep a signal true. Open the WAV file.",
}


def read_file(
    path: str | os.PathLike[str],
    options: ReadOptions = _NO_ANSWERS,
    progress: Progress = no_progress,
) -> Recording:
    """Read a recording, or raise an Error that names the cause; NeedsAnswer where `options` must say more."""
    return run(Job(Path(path), options, progress))


def run(job: Job) -> Recording:
    try:
        job.progress(0.0)
        reader = importlib.import_module(f"emgscope.files.{_reader_for(job)}")
        # Damaged numbers overflow; the results are checked instead.
        with np.errstate(all="ignore"):
            recording = finished(job, reader.read(job))
        job.progress(1.0)
    except Error:
        raise
    except MemoryError as error:
        raise FileError(f"{job.name} does not fit in memory. Close other programs, or split it.") from error
    except Exception as error:  # The libraries name no closed set of faults for a damaged file.
        if isinstance(error, OSError) and error.errno:
            raise read_fault(Path(error.filename or job.path), error) from error
        raise job.damaged(" ".join(str(error).split())[:150].rstrip(".") or type(error).__name__) from error
    return recording


def _reader_for(job: Job) -> str:
    status = job.path.stat()
    if not stat.S_ISREG(status.st_mode):
        what = "a folder" if stat.S_ISDIR(status.st_mode) else "no ordinary file"
        raise FileError(f"{job.path} is {what}. {_NO_RECORDING}")
    if status.st_size == 0:
        raise FileError(f"{job.name} is empty (0 bytes). Record or export it again.")
    with job.path.open("rb") as file:
        head = file.read(1024)
    for signatures, what in _OTHER_THINGS.items():
        if head.startswith(signatures):
            raise FileError(f"{job.name} is {what}")
    return _by_content(head) or _by_name(job.path, head) or "text.reader"


def _by_content(head: bytes) -> str | None:
    if head.startswith(b"TDSm"):
        return "tdms.reader"
    if head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE":
        return "wav"
    if head.startswith(b"\xffBIOSEMI") or (head.startswith(b"0       ") and _has_edf_header(head)):
        return "edf"
    if _HDF5 in (head[:8], head[512:520]):
        return "hdf5"
    if head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"):
        return "mat"
    if head.startswith(b"PK\x03\x04"):
        return "xlsx"
    if head[1:2] == b"\x50" and 0 < head[0] < 9 and b"\0" in head:
        return "c3d"
    # AcqKnowledge has no signature, only a version number in either byte order.
    versions = (int.from_bytes(head[2:6], order) for order in ("little", "big"))
    return "acq" if head[:2] == b"\0\0" and any(30 <= version < 200 for version in versions) else None


def _has_edf_header(head: bytes) -> bool:
    return head[184:192].strip().isdigit() and not set(head[:256]) & set(b"\r\n")


def _by_name(path: Path, head: bytes) -> str | None:
    suffix = path.suffix.lower()
    if suffix == ".hea" or (suffix == ".dat" and path.with_suffix(".hea").is_file()):
        return "wfdb_record"
    return {".acq": "acq", ".mat": "mat"}.get(suffix) if b"\0\0" in head else None
