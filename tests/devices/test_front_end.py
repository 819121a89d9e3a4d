"""The amplifier half of each preset, from what a converter gives to volts at the skin."""

import pytest

from emgscope.devices.registry import amplifier_options, driver_for
from emgscope.files.presets import load_preset
from emgscope.model.stream import ChannelKind, InputKind
from tests.rigs import packets
from tests.rigs.reading import reading
from tests.rigs.scripted_port import play


def preset(name, scheme="serial"):
    return amplifier_options(load_preset(name).amplifier, driver_for(scheme))


def text(*values):
    return packets.text(values) * 10


def test_standard_takes_everything_from_the_device():
    stream = play(b"".join(packets.bitalino(n, [532]) for n in range(20)), **preset("standard"))
    assert stream.samples[0] == pytest.approx([(532 / 1024 - 0.5) * 3.3 / 1009] * 20)
    assert (stream.info.channels[0].unit, stream.info.channels[0].gain) == ("V", 1009)


def test_arm_4ch():
    stream = play(text(512, 1023, 0, 612), **preset("arm-4ch"))
    assert stream.samples[:, 0] == pytest.approx([n * 5 / 1023 / 1000 for n in (0, 511, -512, 100)])
    assert stream.info.channels[0].limits == pytest.approx((stream.samples[2, 0], stream.samples[1, 0]))
    assert (stream.info.rate, stream.info.channels[3].name) == (5000, "Brachioradialis")


def test_exoskeleton():
    stream = play(bytes([0, 51, 255]), rate=1000, **preset("exoskeleton"))
    assert stream.samples[0] * 402 == pytest.approx([0, 0.13, 0.65])
    assert stream.info.input_kind is InputKind.RECTIFIED
    assert any("115200 baud" in warning for warning in stream.info.warnings)


def test_biceps_triceps():
    stream = play(text(0, 2275), rate=1000, **preset("biceps-triceps"))
    assert stream.samples[:, 0] * 1050 == pytest.approx([0, 1.0])
    assert stream.info.channels[1].limits == pytest.approx((0, 1.4 / 1050))
    assert stream.info.warnings == ()


def test_strength_meter():
    stream = play(text(1023), rate=1000, **preset("strength-meter"))
    assert stream.samples[0, 0] * stream.info.channels[0].amplifier_volts_per_unit == pytest.approx(5)
    assert stream.info.input_kind is InputKind.ENVELOPE


def test_elbow_mydaq(daq):
    with reading("mydaq", **preset("elbow-mydaq", "mydaq")) as stream:
        assert stream.take(1).samples[:, 0] == pytest.approx([-0.05, -0.5])
    emg, accelerometer = stream.info.channels
    assert (stream.info.rate, emg.gain, emg.limits) == (10_000, 10, pytest.approx((-0.2, 0.2)))
    assert (accelerometer.kind, accelerometer.gain) == (ChannelKind.ACCELEROMETER, 1)
    assert accelerometer.limits == (-10, 10)


@pytest.mark.parametrize("kind", ["accelerometer", "angle", "force"])
def test_other_sensors_keep_their_volts(kind):
    stream = play(text(1023, 1023), rate=1000, gain=100, offset_volts=1.5, kinds=["emg", kind])
    assert stream.samples[:, 0] == pytest.approx([0.035, 5])
    assert stream.info.channels[1].name == f"{kind.capitalize()} 2"


def test_the_number_of_channels_may_differ_from_the_boards():
    assert play(text(1, 2, 3), rate=1000, channel_count=2).counts()[:, 0].tolist() == [1, 2]
    assert "the device gives 1" in play(text(1), rate=1000, channel_count=2).info.warnings[-1]


def test_settings_that_contradict_the_board_are_flagged():
    info = play(b"".join(packets.olimex(n, [1] * 6) for n in range(9)), rate=1000, bits=12).info
    assert info.rate == 1000
    assert "seems to run at 250 Hz" in info.warnings[1] and "has 10" in info.warnings[2]
