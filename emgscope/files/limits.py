"""The most that a reader accepts. Each limit is far above real use, and is checked before memory is taken."""

from emgscope.model.errors import FileError
from emgscope.model.stream import MAX_CHANNELS

MAX_COLUMNS = 4 * MAX_CHANNELS
MAX_LINE_CHARS = 1_000_000
MAX_VALUES_IN_MEMORY = 500_000_000
MAX_LOADED_BYTES = 8 * 10**9
MAX_MARKERS = 100_000


def check_channels(name: str, count: int) -> None:
    if count > MAX_CHANNELS:
        raise FileError(
            f"{name} has {count:,} channels, and emgscope reads up to {MAX_CHANNELS:,}. "
            "Save it again with fewer channels."
        )


def check_values(name: str, count: float) -> None:
    if count > MAX_VALUES_IN_MEMORY:
        raise _too_large(name, f"{MAX_VALUES_IN_MEMORY:,} values")


def check_bytes(name: str, size: int) -> None:
    if size > MAX_LOADED_BYTES:
        raise _too_large(name, f"{MAX_LOADED_BYTES // 10**9} GB")


def _too_large(name: str, limit: str) -> FileError:
    return FileError(
        f"{name} holds or claims more than {limit}, the most that emgscope loads in this format. "
        "Split it, or save it as TDMS or BDF, which are read piece by piece."
    )
