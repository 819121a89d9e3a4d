"""The real sketch on a simulated Uno: a signal at its inputs, its UART on a port, a probe on its servo pin.

with Bench(tmp_path / "uno", lambda index: 2.5 + numpy.sin(index / 10)) as bench:
    device = create_device(bench.source)
    ...
    cut_at = bench.cut()
    bench.wait(0.6)
    assert bench.pulses[-1].width_us == pytest.approx(800, abs=5)
"""

import struct
import subprocess
import threading
import time
from typing import NamedTuple

import numpy as np

from tests.rigs.avr_build import build_simulator, build_sketch
from tests.rigs.terminal import Terminal

_HERTZ, _INPUTS = 16e6, 6
_STEP_S = 0.004
_ROWS_AHEAD = 32


class Pulse(NamedTuple):
    at_s: float
    width_us: float


def counts_of(volts):
    """What simavr's converter makes of a voltage."""
    return np.rint(np.asarray(volts) * 1000).clip(0, 5000).astype(int) * 1023 // 5000


class Uno:
    """The board alone, in simulated time, which passes only in `run`.

    `signal(indices)` gives the volts of those rounds of conversions: one row for all inputs, or a row to
    an input. It may be replaced at any time. `rounds` counts them from power-on.
    """

    def __init__(self, signal=lambda indices: 2.5):
        self.signal, self.pulses, self.seconds, self.rounds = signal, [], 0.0, 0
        self._rows_given = 0
        command = [build_simulator(), build_sketch("uno")[0]]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def run(self, seconds, heard=b""):
        """Returns what the board said."""
        steps = range(max(1, round(seconds / _STEP_S)))
        return b"".join(self._step(b"" if step else heard) for step in steps)

    def close(self):
        self._process.communicate()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.close()

    def _step(self, heard):
        indices = np.arange(self._rows_given, self.rounds + _ROWS_AHEAD)
        self._rows_given += len(indices)
        volts, given = np.zeros((_INPUTS, len(indices))), np.asarray(self.signal(indices))
        volts[: len(given) if given.ndim == 2 else _INPUTS] = given
        rows = np.rint(volts.T * 1000).clip(0, 5000).astype(np.uint16).tobytes()
        self._process.stdin.write(
            struct.pack("3I", round(_STEP_S * 1e6), len(heard), len(indices)) + heard + rows
        )
        self._process.stdin.flush()
        size, pulses, self.rounds = struct.unpack("3I", self._process.stdout.read(12))
        said = self._process.stdout.read(size)
        for start, width in struct.iter_unpack("2Q", self._process.stdout.read(16 * pulses)):
            self.pulses.append(Pulse(start / _HERTZ, width / _HERTZ * 1e6))
        self.seconds += _STEP_S
        return said


class Bench:
    """An Uno that runs in real time, or as near as the machine allows, behind a port called `path`.

    Judge times by `seconds` and `Pulse.at_s`, which are the board's own.
    """

    def __init__(self, path, signal=lambda indices: 2.5):
        self.uno = Uno(signal)
        self.pulses = self.uno.pulses
        self._terminal = Terminal(path)
        self.source = self._terminal.source
        self._opens_at_plugging, self._unsent = 0, bytearray()
        self._lock, self._done = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="bench", daemon=True)
        self._thread.start()

    @property
    def seconds(self):
        return self.uno.seconds

    def wait(self, seconds):
        """Until so much of the board's time has passed."""
        until = self.seconds + seconds
        while self.seconds < until:
            assert self._thread.is_alive(), "the simulator has stopped"
            time.sleep(_STEP_S)

    def cut(self):
        """Pull the data cable while the board keeps its power. Returns the board's time."""
        with self._lock:
            self._terminal.unplug()
            self._unsent.clear()
            return self.seconds

    def plug(self):
        with self._lock:
            self._opens_at_plugging = self._terminal.opens
            self._terminal.plug()

    def close(self):
        self._done.set()
        self._thread.join()
        self._terminal.unplug()
        self.uno.close()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.close()

    def _run(self):
        started = time.monotonic()
        while not self._done.wait(max(0.0, started + self.seconds - time.monotonic())):
            with self._lock:
                heard = self._terminal.read() if self._terminal.plugged else b""
            said = self.uno.run(_STEP_S, heard)
            with self._lock:
                if self._terminal.plugged and self._terminal.opens > self._opens_at_plugging:
                    self._unsent += said
                    del self._unsent[: self._terminal.write(self._unsent)]
