import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import emgscope
from emgscope.devices.registry import create_device
from emgscope.devices.simulator.scripts import SCRIPTS
from emgscope.engine.offline import Offline
from emgscope.model.errors import SettingsError
from emgscope.model.settings import Settings
from tests.rigs.signals import simulated


def opened(source="sim", **options):
    device = create_device(source, options)
    device.open(threading.Event())
    return device


def steady(effort, seconds=4):
    device = opened("sim:1", fatigue=False)
    device.manual = lambda time_s: np.array([effort])
    return device.generate(2000 * seconds)[0, 1000:]


def median_hz(x):
    hertz, density = signal.welch(x, 2000, nperseg=1000)
    return hertz[np.searchsorted(np.cumsum(density), density.sum() / 2)]


@given(st.lists(st.integers(0, 700), max_size=8), st.sampled_from([250, 2048, 44_100]))
def test_a_seed_gives_one_signal_in_any_chunking(counts, rate):
    one, other = opened(rate=rate, seed=3), opened(rate=rate, seed=3)
    one.manual = other.manual = lambda time_s: np.array([0.5, 0.2])
    pieces = np.hstack([one.generate(count) for count in [*counts, 1]])
    np.testing.assert_array_equal(pieces, other.generate(sum(counts) + 1))


def test_another_seed_gives_another_signal():
    assert not np.allclose(simulated(0.1, seed=1).data[0], simulated(0.1, seed=2).data[0])


@pytest.mark.parametrize("effort", [0.1, 0.5, 1.0])
def test_rms_follows_effort_and_the_spectrum_is_that_of_surface_emg(effort):
    x = steady(effort)
    assert x.std() == pytest.approx(1000 * effort, rel=0.08)
    assert 70 < median_hz(x) < 130


def test_single_motor_units_show_at_slight_effort_and_merge_at_full_effort():
    assert stats.kurtosis(steady(0.015)) > 0.3 + stats.kurtosis(steady(1.0))


@pytest.mark.parametrize("rate", [1000, 5000, 200_000])
def test_rest_noise_is_a_few_microvolts(rate):
    assert 3 < simulated(0.5, script="rest", rate=rate).data[0].std() < 5


def test_the_spectrum_falls_with_fatigue_only():
    tired, fresh = (simulated(40, "sim:1", script="fatigue", fatigue=on).data[0] for on in (True, False))
    assert median_hz(tired[-10_000:]) < 0.88 * median_hz(tired[5000:15_000])
    assert median_hz(fresh[-10_000:]) == pytest.approx(median_hz(fresh[5000:15_000]), rel=0.08)


def test_the_default_script_holds_each_muscle_at_each_of_the_six_levels():
    recording = simulated(20)
    frames = Offline(recording, Settings(), opened().calibrations()).frames()
    level = np.hstack([frame.level for frame in frames])
    for muscle in (0, 1):
        holds = SCRIPTS["levels"].contractions(muscle, 20)
        typical = [
            np.median(level[muscle, round(2000 * on) + 700 : round(2000 * off) - 400]) for on, off, _ in holds
        ]
        assert sorted([np.median(level[muscle, :1500]), *typical]) == [0, 1, 2, 3, 4, 5]


def test_the_true_onsets_are_where_the_signal_leaves_the_noise():
    recording = simulated(20, "sim:4")
    for muscle in range(4):
        for onset, _, _ in SCRIPTS["levels"].contractions(muscle, 19.5):
            around = recording.data[muscle, round(2000 * (onset - 0.3)) :][:1000]
            assert 0 <= np.argmax(abs(around) > 22) / 2000 - 0.3 < 0.07


def test_it_is_labelled_as_simulated_and_bends_an_elbow():
    info = create_device("sim:64").open(threading.Event())
    assert (info.simulated, len(info.emg_rows), info.channels[-1].kind) == (True, 64, "angle")
    recording = simulated(20)
    envelope = emgscope.Analysis(recording).table("envelope")["Biceps (uV)"]
    assert np.corrcoef(envelope, recording.data[2])[0, 1] > 0.8


@pytest.mark.parametrize(
    ("source", "options"), [("sim:0", {}), ("sim:two", {}), ("sim", {"hum": 55}), ("sim", {"baud": 1})]
)
def test_impossible_options_are_refused(source, options):
    with pytest.raises(SettingsError):
        create_device(source, options)
