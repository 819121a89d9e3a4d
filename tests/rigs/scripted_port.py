"""Runs the whole serial driver over given bytes with no waiting: the port says them and is then unplugged."""

import contextlib
from unittest import mock

from emgscope.model.errors import ConnectionLost
from tests.rigs.reading import reading


class _Port:
    name, baud, has_baud = "PORT", 115200, True

    def __init__(self, data):
        self._data = data

    def read(self):
        data, self._data = self._data, b""
        if not data:
            raise ConnectionLost("The script has ended.")
        return data

    def set_baud(self, baud):
        return True

    def write(self, data):
        pass

    def close(self):
        pass


def play(data, **options):
    """The Reading of a port that says `data`."""
    with (
        mock.patch("emgscope.devices.serial.device.Port", return_value=_Port(data)),
        reading("serial:PORT", **options) as stream,
        contextlib.suppress(ConnectionLost),
    ):
        while True:
            stream.read()
    return stream
