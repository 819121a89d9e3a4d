import math
import threading

import numpy as np

from emgscope.devices import pacing
from emgscope.devices.replay import ReplayDevice
from emgscope.model.stream import Marker
from tests.rigs.signals import recording_of

RAMP = recording_of(np.arange(120), 100, markers=(Marker(0.7, "here"),))


def opened(**how):
    device = ReplayDevice(RAMP, **{"speed": math.inf, **how})
    device.open(threading.Event())
    return device


def test_it_plays_to_the_end_with_its_markers_and_stops():
    device = opened()
    blocks = [device.read() for _ in range(4)]
    np.testing.assert_array_equal(np.hstack([block.samples for block in blocks]), RAMP.data)
    assert [(round(m.time_s, 9), m.label) for m in blocks[1].markers] == [(0.2, "here")]
    assert not device.playing
    device.play()
    assert device.read().samples[0, 0] == 0


def test_a_loop_and_a_seek_say_where_they_jumped():
    device = opened(loop=True)
    assert [device.read().jump_to for _ in range(4)] == [None, None, None, 0]
    device.pause()
    device.seek(90)
    block = device.read()
    assert (block.jump_to, block.samples.size) == (90, 0)
    device.play()
    assert device.read().samples[0, 0] == 90


def test_speed_scales_the_samples_that_fall_due(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(pacing.time, "perf_counter", lambda: now[0])
    device = opened(speed=1)
    now[0] = 0.125
    assert device.read().samples.shape == (1, 12)
    device.set_speed(2)
    now[0] = 0.25
    assert device.read().samples.shape == (1, 25)
