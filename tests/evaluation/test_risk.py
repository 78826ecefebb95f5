import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hedging.evaluation.risk import CONFIDENCES, METRICS, RISKS, SHAPES, compare, risks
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


def test_a_risk_that_was_never_there_has_no_reduction():
    gains = np.linspace(1, 2, 100)
    scores = dict(zip(METRICS, compare(risks(gains / 2), risks(gains)), strict=True))
    assert scores["variance_reduction"] == pytest.approx(0.75)
    assert np.isnan([scores["var_95_reduction"], scores["semivariance_reduction"]]).all()
