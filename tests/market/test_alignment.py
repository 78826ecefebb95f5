import datetime as dt

import numpy as np
import pandas as pd
import pytest
from arch.data import crude
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from hedging.errors import StudyError
from hedging.market.building import build_market, describe_shortfall
from tests.market.markets import DAYS, LATER, build, configure, curve, dates_of, quoted, without

PRICES = quoted(curve())
SPOT = PRICES["spot"]
AS_GIVEN = {"nearby": ["c1"], "calendar": None}
MONTHLY, WEEKLY = {"frequency": "monthly"}, {"frequency": "weekly"}
STAMPS = {
    "first": lambda ends: ends - pd.offsets.MonthBegin(1),
    "15th": lambda ends: ends - pd.offsets.MonthBegin(1) + pd.Timedelta(days=14),
    "last": lambda ends: ends,
}


def monthly(series, stamp):
    ends = series.resample("ME").last()
    return ends.set_axis(STAMPS[stamp](ends.index))


def until(prices, day):
    return {name: series[: str(day)] for name, series in prices.items()}


@pytest.mark.parametrize(("frequency", "rule"), [("daily", "D"), ("weekly", "W"), ("monthly", "ME")])
@pytest.mark.parametrize("returns", ["log", "simple", "difference"])
def test_returns_equal_those_of_pandas_on_the_last_shared_date_of_each_period(frequency, rule, returns):
    prices = without(without(PRICES, "spot", "2023-03-31", "2023-06-07"), "c1", "2023-03-30", "2023-08-11")
    market, _ = build(prices, AS_GIVEN, {"frequency": frequency, "returns": returns})
    shared = pd.concat([prices["spot"], prices["c1"]], axis=1, join="inner")
    closes = shared.groupby(pd.Grouper(freq=rule)).tail(1)
    expected = {"log": np.log(closes).diff(), "simple": closes.pct_change(), "difference": closes.diff()}[returns]
    assert_array_equal(market.dates, closes.index)
    assert_allclose(np.hstack([market.spot_returns, market.futures_returns]), expected[1:], atol=1e-12)


def test_rolled_months_are_sums_of_rolled_days():
    daily, monthly_market = build(PRICES)[0], build(PRICES, study=MONTHLY)[0]
    changes = pd.Series(daily.futures_changes[:, 0], daily.dates).resample("ME").sum()
    assert_allclose(monthly_market.futures_changes[1:, 0], changes[1:])
    assert monthly_market.rolls[1:, 0].tolist() == [1] * 11


def test_start_and_end_bound_the_prices_used():
    market, _ = build(PRICES, study={"start": "2023-02-01", "end": "2023-02-28"})
    assert dates_of(market.dates[[0, -1]]) == ["2023-02-01", "2023-02-28"]
    assert str(market.return_dates[0]) == "2023-02-02"


def test_a_month_is_not_complete_just_because_the_calendar_has_moved_on():
    stopped = PRICES | {"spot": SPOT[:"2023-06-28"]}
    assert str(build(stopped, study=MONTHLY)[0].dates[-1]) == "2023-05-31"
    resumed = without(PRICES, "spot", "2023-06-29", "2023-06-30")
    assert str(build(resumed, study=MONTHLY, through=dt.date(2023, 7, 2))[0].dates[-1]) == "2023-05-31"
    assert str(build(resumed, study=MONTHLY, through=dt.date(2023, 7, 3))[0].dates[-1]) == "2023-06-28"


def test_a_week_is_complete_on_the_eve_of_a_known_holiday():
    eve = dt.date(2023, 4, 6)
    assert build(PRICES, study=WEEKLY, through=eve)[0].dates[-1] == eve
    assert build(PRICES, AS_GIVEN, WEEKLY, through=eve)[0].dates[-1] == dt.date(2023, 3, 31)
    assert build(PRICES, AS_GIVEN, WEEKLY | {"end": "2023-04-09"})[0].dates[-1] == eve


@pytest.mark.parametrize("stamp", STAMPS)
def test_a_monthly_series_meets_daily_futures_at_the_month_end(stamp):
    spot = monthly(SPOT, stamp)
    market, findings = build(PRICES | {"spot": spot}, study=MONTHLY)
    expected, _ = build(PRICES, study=MONTHLY)
    assert_allclose(market.spot_returns, expected.spot_returns)
    assert_allclose(market.futures_returns, expected.futures_returns)
    assert_array_equal(market.dates, np.maximum(expected.dates, spot.index.to_numpy()))
    assert [(each.series, each.check_name, each.severity) for each in findings] == [("spot", "frequency", "info")]


def test_monthly_series_with_different_stamps_meet_by_month():
    table = crude.load()
    brent = table["Brent"].set_axis(table.index.to_period("M").to_timestamp())
    market, _ = build({"spot": brent, "c1": table["WTI"]}, AS_GIVEN, MONTHLY)
    assert_array_equal(market.dates, table.index)
    assert_allclose(market.spot_returns[:, 0], np.diff(np.log(brent)))


@pytest.mark.parametrize("root", ["CL", "HO"])
def test_month_end_nearby_series_roll_even_when_dated_on_a_weekend(root):
    table = curve(root)
    flat = quoted(table * 0 + 1.2 ** np.arange(table.shape[1]))
    market, _ = build({name: monthly(flat[name], "last") for name in ("spot", "c1", "c2")}, {"calendar": root}, MONTHLY)
    assert market.futures_returns[:, 0].tolist() == [0] * 11


@pytest.mark.parametrize("days_after_friday", [-4, 0, 2])
def test_a_weekly_series_meets_daily_futures_at_the_week_end(days_after_friday):
    spot = SPOT.resample("W-FRI").last().shift(days_after_friday, freq="D")
    market, expected = build(PRICES | {"spot": spot}, study=WEEKLY)[0], build(PRICES, study=WEEKLY)[0]
    assert_allclose(market.spot_returns, expected.spot_returns)
    assert_allclose(market.futures_returns, expected.futures_returns)
    last_weeks = pd.Series(expected.spot_prices[:, 0], expected.dates).resample("ME").last()
    assert_allclose(build(PRICES | {"spot": spot}, study=MONTHLY)[0].spot_prices[:, 0], last_weeks)


def test_a_series_may_change_from_monthly_to_daily():
    spot = pd.concat([monthly(SPOT[:"2023-06-30"], "first"), SPOT["2023-07-01":]])
    market, expected = build(PRICES | {"spot": spot}, study=MONTHLY)[0], build(PRICES, study=MONTHLY)[0]
    assert_allclose(market.spot_returns, expected.spot_returns)
    [finding] = build(PRICES | {"spot": spot})[1]
    assert (finding.check_name, finding.severity) == ("frequency", "warning")


@pytest.mark.parametrize(
    ("every", "frequency", "remedy"),
    [
        (42, "monthly", "Load prices for every month"),
        (42, "daily", "Load prices for every month"),
        (10, "weekly", 'Set frequency = "monthly"'),
        (21, "weekly", 'Set frequency = "monthly"'),
    ],
)
def test_prices_sparser_than_the_frequency_are_refused(every, frequency, remedy):
    with pytest.raises(StudyError, match=remedy):
        build(PRICES | {"spot": SPOT[::every]}, study={"frequency": frequency})


def test_a_quarterly_stretch_in_a_monthly_study_gets_one_warning():
    futures = pd.Series(np.arange(50.0, 98), pd.date_range("2020-01-31", periods=48, freq="ME"))
    _, findings = build({"spot": pd.concat([futures[:24], futures[24::3]]), "c1": futures}, AS_GIVEN, MONTHLY)
    warnings = [(each.series, each.check_name, each.date) for each in findings if each.severity == "warning"]
    assert warnings == [("spot", "frequency", dt.date(2022, 1, 31))]


def test_a_monthly_series_in_a_daily_study_is_named():
    with pytest.raises(StudyError, match=r'"spot" arrives monthly .* Set frequency = "monthly"'):
        build(PRICES | {"spot": monthly(SPOT, "first")})


@pytest.mark.parametrize("returns", ["log", "simple"])
def test_a_price_below_zero_is_kept_and_one_return_spans_it(returns):
    spot = SPOT.mask(DAYS == "2023-11-20", -5.0)
    market, [finding] = build(PRICES | {"spot": spot}, study={"returns": returns})
    expected, _ = build(without(PRICES, "spot", "2023-11-20"), study={"returns": returns})
    assert market.spot_prices.min() == -5
    assert_array_equal(market.return_dates, expected.return_dates)
    assert_allclose(market.spot_returns, expected.spot_returns)
    assert_allclose(market.futures_returns, expected.futures_returns)
    assert (finding.series, finding.check_name, finding.date) == ("spot", "non_positive_price", dt.date(2023, 11, 20))


def test_differences_keep_a_price_below_zero():
    spot = SPOT.mask(DAYS == "2023-11-20", -5.0)
    market, findings = build(PRICES | {"spot": spot}, study={"returns": "difference"})
    assert_allclose(market.spot_returns[:, 0], np.diff(spot))
    assert findings == []


@settings(max_examples=120)
@given(
    st.integers(0, 2**32),
    st.sampled_from(["daily", "weekly", "monthly", "weekly spot", "weekly spot monthly", *STAMPS]),
    st.sampled_from(
        [{}, AS_GIVEN, {"nearby": ["c1"]}, {"roll": "days_before"}, {"nearby": None, "contracts": "curve"}]
    ),
    st.sampled_from(["log", "difference"]),
    st.dates(dt.date(2023, 4, 1), dt.date(2023, 12, 31)),
)
def test_later_prices_only_add_rows(seed, pace, futures, returns, day):
    random = np.random.default_rng(seed)
    prices = {name: series[random.random(len(series)) > 0.05] for name, series in PRICES.items()}
    prices["c1"] = prices["c1"].mask(random.random(len(prices["c1"])) < 0.02, -1.0)
    if pace in STAMPS:
        prices["spot"] = monthly(SPOT, pace)
    elif "spot" in pace:
        prices["spot"] = SPOT.resample("W").last().shift(-int(random.integers(7)), freq="D")
    frequency = "monthly" if pace in STAMPS else pace.replace(" spot", "").split()[-1]
    config = configure(futures, {"frequency": frequency, "returns": returns})
    try:
        earlier, early_findings = build_market(config, "s", prices, day)
    except StudyError:
        return
    whole, findings = build_market(config, "s", prices, LATER)
    cut, _ = build_market(config, "s", until(prices, day), LATER)
    assert earlier.dates[-1] <= day
    assert set(early_findings) <= set(findings)
    for name, values in vars(earlier).items():
        if isinstance(values, np.ndarray):
            assert_array_equal(values, getattr(whole, name)[: len(values)], err_msg=name)
            assert_array_equal(values, getattr(cut, name), err_msg=name)


@pytest.mark.parametrize(
    ("changed", "futures", "study", "message"),
    [
        ({"spot": SPOT[:0]}, {}, {}, '"spot" has no usable prices'),
        ({"c1": SPOT[:0], "c2": SPOT[:0], "c3": SPOT[:0]}, {}, {}, '"F" has no usable prices'),
        ({"c1": SPOT[:0]}, AS_GIVEN, MONTHLY, '"F" has no usable prices'),
        ({}, {}, {"start": "2024-01-01"}, '"spot" has no usable prices from 2024-01-01'),
        ({"spot": SPOT[:1]}, {}, {}, 'The limit is "spot", with one price'),
        ({"spot": SPOT[:30], "c1": SPOT[40:]}, {}, {}, 'The limit is "spot", with 30 prices from 2023-01-03'),
        ({"spot": -SPOT}, {}, {}, '"spot" is at or below zero.*returns = "difference"'),
        ({"spot": monthly(SPOT, "last")}, {"nearby": ["c1"]}, MONTHLY, 'would span a roll of "F"'),
    ],
)
def test_no_shared_return_is_an_error_that_names_the_leg(changed, futures, study, message):
    with pytest.raises(StudyError, match=f"hedge.toml, studies.s: .*{message}"):
        build(PRICES | changed, futures, study)


def test_a_shortfall_names_the_leg_that_limits_the_others():
    prices, config = PRICES | {"other": SPOT["2023-12-01":]}, configure(study={"spot": ["spot", "other"]})
    market, _ = build_market(config, "s", prices, dt.date(2023, 12, 15))
    message = describe_shortfall(config, "s", prices, market)
    assert 'window is 1000, but "spot", "other" and "F" share only 11 dates (2023-12-01 to 2023-12-15)' in message
    assert 'The limit is "other", with 11 prices' in message
