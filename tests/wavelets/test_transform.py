import numpy as np
import pandas as pd
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from hedging.errors import ConfigError
from hedging.wavelets import modwt, mra
from hedging.wavelets.filters import filter_width, holding_periods, horizon_periods
from hedging.wavelets.transform import reflected

# The discrete Meyer filter is only an approximation to an orthogonal one.
ORTHOGONAL = [name for name in pywt.wavelist(kind="discrete") if pywt.Wavelet(name).orthogonal and name != "dmey"]


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


@pytest.mark.parametrize(
    ("file", "wavelet"), [("modwt_la8", "la8"), ("modwt_d4", "d4"), ("modwt_haar", "haar"), ("mra_la8", "la8")]
)
def test_equals_r_waveslim(shared, file, wavelet):
    series = pd.read_csv(shared / "reference/sim1024.csv")["s"]
    expected = pd.read_csv(shared / f"reference/{file}.csv").to_numpy().T
    found = mra(series, wavelet, 6) if file.startswith("mra") else modwt(series, wavelet, 6, "periodic")
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)


@given(st.sampled_from(ORTHOGONAL), st.integers(1, 300), st.integers(1, 5))
def test_any_length_and_orthogonal_filter_keeps_the_energy(wavelet, count, levels):
    series = noise(count)
    assert np.sum(modwt(series, wavelet, levels, "periodic") ** 2) == pytest.approx(series @ series, rel=1e-8)


@given(st.sampled_from(["haar", "d4", "la8", "coif1", "db5"]), st.integers(1, 400))
def test_later_returns_do_not_change_earlier_coefficients(wavelet, count):
    series = noise(400)
    np.testing.assert_array_equal(modwt(series[:count], wavelet, 4), modwt(series, wavelet, 4)[:, :count])


def test_exactly_the_boundary_coefficients_are_dropped():
    assert np.isnan(modwt(noise(500), "la8", 5)).sum(axis=1).tolist() == [7, 21, 49, 105, 217, 217]
    assert filter_width("la8", 5) == 218


def test_details_equal_those_of_pywavelets():
    series = noise(256)
    expected = pywt.mra(series, "sym4", level=4, transform="swt")[::-1]
    np.testing.assert_allclose(mra(series, "la8", 4), expected, atol=1e-10)


def test_a_reflected_window_equals_the_pyramid_on_the_mirrored_series():
    window = noise(150)
    mirrored = np.concatenate([window, window[::-1]])
    np.testing.assert_allclose(reflected(window, "la8", 5, details=True), mra(mirrored, "la8", 5)[4, :150], atol=1e-12)
    # LA8 is advanced by (L_j - 1) / 2, rounded up, in Percival and Walden's table; its centre of energy is within one.
    pyramid = modwt(mirrored, "la8", 3, "periodic")[2]
    shifted = [np.roll(pyramid, -delay)[:150] for delay in (24, 25, 26)]
    assert any(np.allclose(reflected(window, "la8", 3, details=False), each, atol=1e-12) for each in shifted)


def test_levels_are_labelled_and_held_as_in_the_papers():
    assert [horizon_periods(level) for level in range(6)] == [1, 1.5, 3, 6, 12, 24]
    assert [holding_periods(level) for level in range(6)] == [1, 2, 3, 6, 12, 24]


@pytest.mark.parametrize("name", ["la5", "bior2.2", "mexh", ""])
def test_a_filter_that_is_not_orthogonal_is_refused(name):
    with pytest.raises(ConfigError, match="not an orthogonal wavelet filter"):
        modwt(noise(50), name)
