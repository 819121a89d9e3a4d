"""Samples that stay in their file, which is open only during a read so that Windows can move or delete it."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from emgscope.model.arrays import Floats
from emgscope.model.errors import Error, FileError
from emgscope.model.recording import LazySamples

SpanReader = Callable[[BinaryIO, int, int], Floats]
_PROBE_BYTES = 256


def read_fault(path: Path, error: OSError) -> FileError:
    if isinstance(error, FileNotFoundError):
        return FileError(f"Cannot read {path}: there is no such file. Check the name and the folder.")
    if isinstance(error, PermissionError):
        return FileError(f"Cannot read {path}: permission was refused. Close any program that has it open.")
    return FileError(
        f"Cannot read {path}: {error.strerror or error}. Check the disk, or copy the file again."
    )


class FileSamples(LazySamples):
    """`read_span` gets a handle of its own for each call. The file may grow, but not otherwise change."""

    def __init__(self, path: Path, channels: int, length: int, read_span: SpanReader) -> None:
        super().__init__(channels, length)
        self._path, self._read_span = path.absolute(), read_span
        self._size = path.stat().st_size
        with path.open("rb", buffering=0) as file:
            self._probes = self._probe(file)

    def _probe(self, file: BinaryIO) -> list[bytes]:
        length = min(_PROBE_BYTES, self._size)
        return [read_at(file, (self._size - length) * quarter // 4, length) for quarter in range(5)]

    def read(self, start: int, stop: int) -> Floats:
        if start >= stop:
            return np.empty((self.shape[0], 0))
        try:
            with self._path.open("rb", buffering=0) as file:
                if self._probe(file) != self._probes:
                    raise FileError(f"{self._path.name} has changed since it was opened. Open it again.")
                return self._read_span(file, start, stop)
        except Error:
            raise
        except OSError as error:
            raise read_fault(self._path, error) from error
        except MemoryError as error:
            raise FileError(f"{self._path.name} does not fit in memory. Work on a part of it.") from error
        except Exception as error:  # The libraries name no closed set of faults for a damaged file.
            raise FileError(
                f"{self._path.name} is damaged near sample {start:,} ({error}). Copy it again."
            ) from error


def read_at(file: BinaryIO, position: int, length: int) -> bytes:
    file.seek(position)
    return file.read(length)


def end_of_content(file: BinaryIO, end: int) -> int:
    """Where the zero bytes that lead up to `end` begin."""
    while end > 0:
        start = max(0, end - (1 << 16))
        if kept := len(read_at(file, start, end - start).rstrip(b"\0")):
            return start + kept
        end = start
    return 0
