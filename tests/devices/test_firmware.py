"""The sketch itself: compiled for both boards, and run on a simulated Uno."""

import contextlib
import struct

import numpy as np
import pytest

from emgscope.devices.outputs import BoardOutput
from emgscope.devices.serial.protocols import firmware
from emgscope.model.errors import DeviceError
from tests.rigs import packets
from tests.rigs.reading import reading

pytest.importorskip("termios")

from tests.rigs.avr_bench import Bench, Uno, counts_of
from tests.rigs.avr_build import build_sketch


def signal(indices):
    return np.array([(indices * (37 + 2 * row) + 700 * row) % 5001 / 1000 for row in range(6)])


def first_round(counts):
    """Where `counts` begin in the signal, which they must follow exactly."""
    sent = counts_of(signal(np.arange(5001 + counts.shape[1])))[: len(counts)]
    starts = np.flatnonzero(sent[0, :5001] == counts[0, 0])
    return next((n for n in starts if (sent[:, n : n + counts.shape[1]] == counts).all()), None)


def servo(pulse, rest):
    return packets.emgscope_packet(ord("S"), struct.pack(">HH", pulse, rest))


def widths(pulses):
    return [round(pulse.width_us / 5) * 5 for pulse in pulses]


@pytest.fixture
def uno():
    with Uno(signal) as board:
        board.run(0.01)
        yield board


@pytest.mark.parametrize("board", ["uno", "leonardo"])
def test_it_compiles_without_warnings(board):
    program, said = build_sketch(board)
    assert program.stat().st_size
    assert not [line for line in said.splitlines() if "emgscope.ino" in line and "warning" in line]


@pytest.mark.parametrize(
    ("channels", "asked", "rate"), [(6, 1000, 1000), (2, 250, 250), (6, 9000, 2100.84), (1, 9000, 4464.286)]
)
def test_it_keeps_the_rate_that_it_announces_while_driving_a_servo(uno, channels, asked, rate):
    said = uno.run(0.02, packets.emgscope_packet(ord("C"), struct.pack(">BH", channels, asked)))
    announced = firmware.Announcement(1, channels, 10, 5000, round(rate * 1000), asked)
    assert packets.emgscope_packet(ord("I"), struct.pack(">BBBHIH", *announced)) in said
    said = b"".join(uno.run(0.02, servo(1500, 800)) for _ in range(20))
    frames = firmware.FirmwareDecoder(announced).feed(said)
    assert len(frames) == pytest.approx(0.4 * rate, abs=3)
    assert not frames.lost.any() and not frames.reconfigured
    assert first_round(frames.values) is not None


def test_a_known_signal_arrives_exact_through_the_driver(tmp_path):
    with Bench(tmp_path / "uno", signal) as bench, reading(bench.source, channel_count=4) as stream:
        counts = stream.take(500).counts()
    assert (stream.info.rate, len(counts)) == (1000, 4)
    assert first_round(counts) is not None


def test_no_pulse_comes_without_a_valid_command(uno):
    damaged = servo(1500, 800)[:-1] + b"\0"
    uno.run(0.2, damaged + servo(799, 800) + servo(2201, 800) + servo(1500, 0) + b"WHORU\nb:;\n\x07")
    assert uno.pulses == []


def test_the_pulse_follows_commands_fifty_times_a_second(uno):
    for pulse in (800, 2200, 1235):
        uno.run(0.06, b"\xe7\x9cS noise" + firmware.servo_command(pulse, 800))
    assert widths(uno.pulses) == [800] * 3 + [2200] * 3 + [1235] * 3
    assert np.diff([pulse.at_s for pulse in uno.pulses]) == pytest.approx(0.02, abs=1e-5)


def test_invalid_commands_do_not_hold_off_the_rest(uno):
    uno.run(0.012, servo(2000, 1500))
    commanded_at = uno.seconds
    uno.run(0.004, servo(2000, 1500))
    for _ in range(6):
        uno.run(0.1, servo(3000, 1500))
    rested = next(pulse for pulse in uno.pulses if pulse.width_us < 1900)
    assert 0.47 < rested.at_s - commanded_at <= 0.5
    assert widths(uno.pulses[-5:]) == [1500] * 5


def test_cutting_the_link_returns_the_servo_to_rest(tmp_path):
    with Bench(tmp_path / "uno") as bench, reading(bench.source) as stream:
        with contextlib.closing(BoardOutput(stream.device)) as output:
            stream.until(lambda: output.send(2100, 900) or widths(bench.pulses[-1:]) == [2100])
            cut_at = bench.cut()
            with pytest.raises(DeviceError):
                output.send(2100, 900)
        bench.wait(0.6)
    assert set(widths(pulse for pulse in bench.pulses if pulse.at_s > cut_at + 0.51)) == {900}
