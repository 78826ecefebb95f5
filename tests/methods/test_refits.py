import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hedging.methods.refits import refit_anchors
from hedging.methods.windows import Returns

WEEKDAYS = np.busday_offset("2021-01-04", np.arange(200))
CALENDARS = {
    252: WEEKDAYS,
    52: np.datetime64("2021-01-08") + 7 * np.arange(200),
    12: (np.datetime64("2001-02") + np.arange(200)).astype("datetime64[D]") - 1,
}


def returns_on(dates, periods_per_year=252, window=30):
    legs = np.zeros((len(dates), 1))
    return Returns(dates, legs, legs, np.ones(1), (0,), window, periods_per_year=periods_per_year)


@pytest.mark.parametrize("periods_per_year", CALENDARS)
def test_fits_are_one_interval_apart_after_the_first_window(periods_per_year):
    returns, positions = returns_on(CALENDARS[periods_per_year], periods_per_year), np.arange(29, 200)
    anchors = refit_anchors(returns, positions, 6)
    assert anchors[0] == 29
    assert set(np.diff(np.unique(anchors)[1:])) == {6}
    assert set(positions - anchors) == set(range(6))


def test_an_interval_of_one_refits_on_every_date_even_at_weekends():
    positions = np.arange(29, 60)
    assert (refit_anchors(returns_on(np.datetime64("2021-01-01") + np.arange(60)), positions, 1) == positions).all()


def test_looking_back_gives_earlier_fits_and_stops_at_the_first_window():
    returns = returns_on(WEEKDAYS)
    fits = np.unique(refit_anchors(returns, np.arange(29, 200), 10))
    assert refit_anchors(returns, fits, 10, back=2).tolist() == [29, 29, *fits[:-2]]


@settings(max_examples=25)
@given(refit=st.integers(1, 25), start=st.integers(0, 40), stop=st.integers(150, 180), seed=st.integers(0, 99))
def test_an_anchor_depends_on_neither_later_dates_nor_the_start_of_the_history(refit, start, stop, seed):
    dates = np.sort(np.random.default_rng(seed).choice(WEEKDAYS, 180, replace=False))
    positions = np.arange(100, stop)
    whole = refit_anchors(returns_on(dates), positions, refit)
    assert (refit_anchors(returns_on(dates[start:stop]), positions - start, refit) + start == whole).all()
