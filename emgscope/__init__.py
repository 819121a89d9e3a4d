"""A desktop oscilloscope and biofeedback program for surface EMG.

The names in `__all__` are the whole public surface; docs/api.md describes them.
"""

from emgscope.api import Analysis, read
from emgscope.devices.base import Device, Driver, Found, Option
from emgscope.model.errors import Cancelled, ConnectionLost, DeviceError, Error
from emgscope.model.recording import Recording
from emgscope.model.stream import Block, Channel, ChannelKind, InputKind, Marker, StreamInfo
from emgscope.model.version import __version__

__all__ = [
    "Analysis",
    "Block",
    "Cancelled",
    "Channel",
    "ChannelKind",
    "ConnectionLost",
    "Device",
    "DeviceError",
    "Driver",
    "Error",
    "Found",
    "InputKind",
    "Marker",
    "Option",
    "Recording",
    "StreamInfo",
    "__version__",
    "read",
]
