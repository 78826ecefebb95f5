import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from hedging.evaluation.risk import CONFIDENCES, METRICS, RISKS, SHAPES, compare, risks, window_risks
from hedging.methods.windows import Returns
from tests import plain_risk


@given(st.integers(0, 10**6), st.sampled_from([7, 100, 333, 1000]), st.booleans())
def test_risks_equal_their_plain_twins(seed, count, ticks):
    returns = np.random.default_rng(seed).standard_t(3, count) * 3
    returns = returns.round() if ticks else returns
    expected = {
        "variance": returns.var(),
        "semivariance": plain_risk.semivariance(returns),
        "loss_variance": plain_risk.loss_variance(returns),
        "skewness": stats.skew(returns),
        "kurtosis": stats.kurtosis(returns, fisher=False),
    }
    for confidence in CONFIDENCES:
        expected[f"var_{confidence * 100:.0f}"] = plain_risk.value_at_risk(returns, confidence)
        expected[f"cvar_{confidence * 100:.0f}"] = plain_risk.conditional_value_at_risk(returns, confidence)
    assert dict(zip(RISKS + SHAPES, risks(returns), strict=True)) == pytest.approx(expected, rel=1e-12, abs=1e-12)


@given(st.integers(0, 10**6), st.booleans())
def test_tails_found_from_the_window_before_equal_their_plain_twins(seed, ticks):
    rng = np.random.default_rng(seed)
    spot, futures = (lambda legs: legs.round() if ticks else legs)(rng.standard_t(3, (2, 160)) * 3)
    returns = Returns(np.arange(160).astype("datetime64[D]"), spot[:, None], futures[:, None], np.ones(1), (0,), 100)
    ratios = rng.choice([1.0, 1.0, 1.01, -0.5], size=(61, 1))
    found = dict(zip(RISKS, window_risks(returns.windows(0, np.arange(99, 160)), ratios).T, strict=False))
    hedged = sliding_window_view(spot, 100) - ratios * sliding_window_view(futures, 100)
    for confidence in CONFIDENCES:
        var, cvar = (found[f"{name}_{confidence * 100:.0f}"] for name in ("var", "cvar"))
        np.testing.assert_allclose(var, plain_risk.value_at_risk(hedged, confidence), atol=1e-12)
        np.testing.assert_allclose(cvar, plain_risk.conditional_value_at_risk(hedged, confidence), atol=1e-12)


def test_a_risk_that_was_never_there_has_no_reduction():
    gains = np.linspace(1, 2, 100)
    scores = dict(zip(METRICS, compare(risks(gains / 2), risks(gains)), strict=True))
    assert scores["variance_reduction"] == pytest.approx(0.75)
    assert np.isnan([scores["var_95_reduction"], scores["semivariance_reduction"]]).all()
