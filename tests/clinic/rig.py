"""A simulated patient who moves only when told to, so that nothing depends on the clock."""

import threading

import numpy as np

from emgscope.devices import registry
from emgscope.devices.simulator import Simulator
from emgscope.engine.live_session import LiveSession
from emgscope.model.settings import Settings
from emgscope.model.stream import Block

_BLOCK_S = 0.2
_PATIENCE_S = 60


class SteppedSimulator(Simulator):
    """`spoil` may change each block of samples, as a bad lead or a clipping amplifier would."""

    def __init__(self, muscles=2, **options):
        defaults = registry.create_device("sim", {"fatigue": False, "script": "rest", **options}).options
        super().__init__(str(muscles), defaults)
        self.spoil = lambda samples: samples
        self._turn, self._owed, self._idle = threading.Condition(), 0, False

    def open(self, stop):
        self._stop = stop
        return super().open(stop)

    def read(self):
        with self._turn:
            while not self._owed and not self._stop.is_set():
                self._idle = True
                self._turn.notify_all()
                self._turn.wait(0.02)
            count = min(self._owed, round(_BLOCK_S * self.options["rate"]))
            self._owed -= count
        return Block(self.spoil(self.generate(count)))

    def advance(self, seconds):
        """Returns when the session has processed this much more."""
        with self._turn:
            self._owed, self._idle = round(seconds * self.options["rate"]), False
            self._turn.notify_all()
            assert self._turn.wait_for(lambda: self._idle, _PATIENCE_S)

    def exert(self, seconds, *efforts):
        """Hold an effort from 0 to 1 with each of the first muscles."""
        held = np.r_[efforts, np.zeros(self.muscle_count - len(efforts))]
        self.manual = lambda time_s: held
        self.advance(seconds)


def stepped_session(calibrated=False, muscles=2, **options):
    simulator = SteppedSimulator(muscles, **options)
    session = LiveSession(simulator, Settings(), lambda info: simulator.calibrations() if calibrated else {})
    session.start()
    assert session.ready.wait(_PATIENCE_S), session.fault
    simulator.advance(0.6)
    return session, simulator
