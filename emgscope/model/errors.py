"""Faults that are shown to the user. Each message names the cause and the remedy."""


class Error(Exception):
    """A fault in a file, a device or a setting."""


class FileError(Error):
    """A file cannot be read or written."""


class DeviceError(Error):
    """A device cannot be opened or read."""


class ConnectionLost(DeviceError):
    """A device went away and may come back, so it is worth opening again."""


class SettingsError(Error):
    """A setting has an impossible value."""


class Cancelled(Error):
    """The user stopped a long job."""

    def __init__(self, message: str = "Cancelled.") -> None:
        super().__init__(message)
