import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from emgscope.dsp.extremes import Pyramid
from emgscope.dsp.spectrum import MeanSpectrum, figures, frequencies, power_density
from emgscope.dsp.windows import Windows
from emgscope.model.analysis_settings import Spectrum
from tests.rigs.signals import noise, sine


@pytest.mark.parametrize("length", [200, 385])
def test_power_density_is_scipys_periodogram(length):
    x = noise(3, length) + 5
    np.testing.assert_allclose(power_density(x, 1000), signal.periodogram(x, 1000, "hann")[1], atol=1e-15)


def test_the_mean_spectrum_is_welchs_in_any_chunking_and_skips_lost_windows():
    x = noise(2, 3000)
    x[1, 1500:] = np.nan
    mean = MeanSpectrum(Spectrum(), 1000, 2)
    for piece in np.array_split(x, 37, axis=1):
        mean.add(piece)
    for row, kept in enumerate((x[0], x[1, :1500])):
        np.testing.assert_allclose(mean.density[row], signal.welch(kept, 1000, nperseg=200)[1])


def test_figures_of_two_known_tones():
    x = sine(60, 1, amplitude=2) + sine(200, 1)
    found = figures(frequencies(1000, 1000), power_density(x, 1000))
    assert (found.power, found.mean_hz, found.peak_hz) == pytest.approx((2.5, 88, 60))
    assert found.median_hz == pytest.approx(60, abs=0.25)


def test_silence_has_no_frequencies():
    found = figures(frequencies(100, 1000), power_density(np.zeros((1, 100)), 1000))
    assert found.power == [0]
    assert np.isnan([found.mean_hz, found.median_hz, found.peak_hz]).all()


@given(st.integers(1, 30), st.integers(1, 40), st.integers(1, 50))
def test_windows_start_at_the_first_sample_and_drop_a_partial_one(length, hop, pieces):
    windows, found = Windows(length, hop), []
    for piece in np.array_split(np.arange(100.0)[None], pieces, axis=1):
        ends, cut = windows(piece)
        found += [(end, values.tolist()) for end, values in zip(ends, cut[0], strict=True)]
    assert found == [(at + length, list(range(at, at + length))) for at in range(0, 101 - length, hop)]


@given(st.integers(0, 299_999), st.integers(50, 900), st.integers(1, 9))
def test_a_pyramid_keeps_a_one_sample_spike_within_a_column_of_its_place(at, columns, pieces):
    x = np.zeros((1, 300_000))
    x[0, at] = 7
    pyramid, start = Pyramid(1, 300_000, 32), 0
    for piece in np.array_split(x, pieces, axis=1):
        pyramid.add(start, piece)
        start += piece.shape[1]
    _, high = pyramid.extremes(np.linspace(0, 300_000, columns + 1).astype(int))
    assert high.max() == 7
    assert abs(high.argmax() - at * columns // 300_000) <= 1
