"""What the keys of a study do, checked in the published tables against plain NumPy."""

import numpy as np
import pytest

from hedging.methods import CVaRHedge
from hedging.wavelets import modwt
from tests import plain_risk
from tests.projects import Project, simulated_market

PRICES = simulated_market(300)[["crude", "crude_1"]].assign(flat_1=50.0)
DAYS = PRICES.index
SPOT, FUTURES = np.diff(np.log(PRICES[["crude", "crude_1"]].to_numpy()), axis=0).T
AWKWARD_NAME = 'it\'s <b>"=1+1"; DROP TABLE runs; --'


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    studies = {
        "long": "window = 100\ntest_window = 50\nlevels = 5",
        "short": "window = 100\nlevels = 0\nside = 'short'\nreturns = 'difference'",
        "expanding": "window = 100\nlevels = 0\nexpanding = true\nstep = 7\nreturns = 'simple'",
        "young": "window = 1000",
        AWKWARD_NAME.replace('"', '\\"'): "window = 290\nlevels = 0",
    }
    legs = 'spot = ["crude"]\nfutures = ["CRUDE"]\nmethods = ["unhedged", "naive", "min_variance", "cvar"]'
    text = "\n".join(f'[studies."{name}"]\n{legs}\n{keys}' for name, keys in studies.items())
    text += f"\n[studies.flat]\n{legs.replace('CRUDE', 'FLAT')}\nwindow = 100\nlevels = 1"
    return Project(tmp_path_factory.mktemp("it's here")).write_prices(PRICES).configure(text).run()


def ratios(project, study, method, level=0):
    query = "FROM hedge_ratios WHERE study = $study AND method_id = $method AND horizon_level = $level ORDER BY ALL"
    return project.sql(query, study=study, method=method, level=level)


def test_the_first_date_is_that_of_return_number_window(project):
    found = ratios(project, "long", "min_variance")
    assert found["as_of_date"].tolist() == DAYS[100:].tolist()
    expected = [np.polyfit(FUTURES[end - 100 : end], SPOT[end - 100 : end], 1)[0] for end in range(100, 300)]
    np.testing.assert_allclose(found["hedge_ratio"], expected, atol=1e-10)


def test_a_window_holds_the_coefficients_that_survive_the_boundary(project):
    found = ratios(project, "long", "min_variance", level=3)
    assert found["n_obs"].iloc[[0, 1, 49, 50]].tolist() == [51, 52, 100, 100]
    spot, futures = (modwt(leg, "la8", 3)[2, 49:100] for leg in (SPOT, FUTURES))
    assert found["hedge_ratio"][0] == pytest.approx(spot @ futures / (futures @ futures))


def test_too_few_coefficients_give_a_status_and_no_number(project):
    found = ratios(project, "long", "cvar", level=5)
    assert found["status"][found["n_obs"] < 32].unique().tolist() == ["too_few_observations"]
    assert (found["hedge_ratio"].isna() == (found["n_obs"] < 32)).all()


def test_scores_use_the_window_in_sample_and_the_next_dates_out_of_sample(project):
    ratio = ratios(project, "long", "cvar")["hedge_ratio"][10]
    scores = project.sql(
        "FROM window_effectiveness WHERE study = 'long' AND method_id = 'cvar' AND horizon_level = 0 ORDER BY ALL"
    )
    for sample, rows, known_on in (("in", slice(10, 110), DAYS[110]), ("out", slice(110, 160), DAYS[160])):
        row = scores[(scores["sample"] == sample) & (scores["as_of_date"] == DAYS[110])].iloc[0]
        spot, hedged = SPOT[rows], SPOT[rows] - ratio * FUTURES[rows]
        risk = plain_risk.conditional_value_at_risk
        assert row["variance_reduction"] == pytest.approx(1 - hedged.var() / spot.var())
        assert row["cvar_95_reduction"] == pytest.approx(1 - risk(hedged, 0.95) / risk(spot, 0.95))
        assert row["known_on"] == known_on
    complete = scores[scores["sample"] == "out"]
    assert complete["as_of_date"].max() == DAYS[-51]
    summary = project.sql(
        """FROM effectiveness WHERE study = 'long' AND method_id = 'cvar' AND horizon_level = 0
        AND sample = 'out' AND metric = 'skewness_change'"""
    ).iloc[0]
    assert (summary["value"], summary["n_windows"]) == (pytest.approx(complete["skewness_change"].mean()), 150)


def test_the_short_side_negates_the_hedged_return_and_keeps_the_ratio_positive(project):
    spot, futures = PRICES[["crude", "crude_1"]].diff().to_numpy()[-100:].T
    found = ratios(project, "short", "cvar")["hedge_ratio"].iloc[-1]
    assert found == pytest.approx(CVaRHedge().fit(-futures, -spot).hedge_ratio_)
    assert 0 < found != pytest.approx(CVaRHedge().fit(futures, spot).hedge_ratio_)


def test_expanding_windows_keep_their_first_date(project):
    found = ratios(project, "expanding", "min_variance")
    assert found["n_obs"].tolist() == list(range(100, 300, 7))
    assert found["hedge_ratio"].iloc[-1] == pytest.approx(
        np.polyfit(np.expm1(FUTURES[:296]), np.expm1(SPOT[:296]), 1)[0]
    )


def test_a_constant_series_gives_a_status(project):
    found = project.sql(
        "SELECT DISTINCT hedge_ratio, status FROM hedge_ratios WHERE study = 'flat' AND method_id = 'cvar'"
    )
    assert found["status"].tolist() == ["constant_futures"]
    assert found["hedge_ratio"].isna().all()


def test_too_little_history_gives_a_message_and_a_status(project):
    assert "window is 1000" in project.summary.warnings["studies.young"]
    assert project.value("SELECT status FROM studies WHERE study = 'young'") == "not_enough_history"
    assert ratios(project, "young", "naive")["status"].tolist() == ["not_enough_history"]


def test_names_stay_text(project):
    assert ratios(project, AWKWARD_NAME, "naive")["hedge_ratio"].tolist() == [1.0] * 10


def test_wavelet_moments_are_published_with_intervals(project):
    row = project.sql(
        """FROM wavelet_moments
        WHERE study = 'long' AND horizon_level = 2 AND instrument = 'crude' AND other_instrument = 'CRUDE'"""
    ).iloc[0]
    assert row["covariance"] == pytest.approx(np.nanmean(modwt(SPOT, "la8", 2)[1] * modwt(FUTURES, "la8", 2)[1]))
    assert row["covariance_lower"] < row["covariance"] < row["covariance_upper"]
    assert row["correlation_lower"] < row["correlation"] < row["correlation_upper"]
