"""An amplifier on a pseudo-terminal, which can be unplugged and plugged back under the same name.

with Amplifier(tmp_path / "port", boards.emgscope(channels=4)) as amplifier:
    device = create_device(amplifier.source)
"""

import random
import threading
import time

from tests.rigs.terminal import Terminal

_TICK_S = 0.002


class Amplifier:
    """Runs `board` (see boards.py), and restarts it whenever the port is opened, as an Uno does.

    With `baud`, a host at any other rate hears noise and is not understood. `received` is all that the
    host wrote. Bytes that the port has no room for wait, so nothing is lost unless the board loses it.
    """

    def __init__(self, path, board, baud=None):
        self.board, self.received = board, b""
        self._terminal, self._baud = Terminal(path), baud
        self.source, self.path = self._terminal.source, self._terminal.path
        self._unsent = bytearray()
        self._opens, self._started = 0, None
        self._noise = random.Random(1)
        self._lock, self._done = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="amplifier", daemon=True)
        self._thread.start()

    def send(self, data):
        """Put `data` on the line at once, between the board's own bytes."""
        with self._lock:
            self._unsent += data
            self._flush()

    def unplug(self):
        with self._lock:
            self._terminal.unplug()
            self._started = None

    def plug(self):
        with self._lock:
            self._terminal.plug()

    def close(self):
        self._done.set()
        self._thread.join()
        self.unplug()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.close()

    def _run(self):
        while not self._done.wait(_TICK_S):
            with self._lock:
                if self._terminal.plugged:
                    self._tick()

    def _tick(self):
        heard = self._terminal.read()
        self.received += heard
        if self._terminal.opens != self._opens:
            self._opens, self._started = self._terminal.opens, time.monotonic()
            self._unsent.clear()
            self.board.restart()
        if self._started is not None and len(self._unsent) < 1 << 20:
            understood = self._baud in (None, self._terminal.baud)
            said = self.board.tick(time.monotonic() - self._started, heard if understood else b"")
            self._unsent += said if understood else self._noise.randbytes(len(said))
        self._flush()

    def _flush(self):
        if self._unsent and self._terminal.plugged:
            del self._unsent[: self._terminal.write(self._unsent)]
