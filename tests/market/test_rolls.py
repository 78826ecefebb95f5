import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from hedging.errors import StudyError
from tests.market.markets import DAYS, build, curve, dates_of, expiries, quoted, without

CURVE = curve()
PRICES = quoted(CURVE)
CONTRACTS = {"nearby": None, "contracts": "curve"}
FRONT_ONLY = {"nearby": ["c1"]}


def held_after(day, roll, position):
    """The rules in words, one day at a time."""
    following = DAYS[day < DAYS].append(pd.bdate_range("2024-01-02", periods=10))
    must_trade_on = {
        "expiry": following[0],
        "days_before": following[3],
        "month_start": following[0] + pd.offsets.MonthBegin(1),
    }[roll]
    return [name for name, last in expiries().items() if last >= must_trade_on][position - 1]


@pytest.mark.parametrize("source", [{}, CONTRACTS], ids=["nearby", "contracts"])
@pytest.mark.parametrize("position", [1, 2])
@pytest.mark.parametrize("roll", ["expiry", "days_before", "month_start"])
def test_every_roll_rule_equals_holding_contracts_day_by_day(source, position, roll):
    rule = {"roll": roll, "position": position, "days_before": 3 if roll == "days_before" else None}
    market, findings = build(PRICES, source | rule)
    held = [held_after(day, roll, position) for day in DAYS]
    columns, rows = CURVE.columns.get_indexer(held), np.arange(len(DAYS))
    bought, next_day = CURVE.to_numpy()[rows, columns], CURVE.to_numpy()[rows[1:], columns[:-1]]
    assert market.contracts[:, 0].tolist() == held
    assert_array_equal(market.futures_prices[:, 0], bought)
    assert_allclose(market.futures_changes[:, 0], [0, *(next_day - bought[:-1])])
    assert_allclose(market.futures_returns[:, 0], np.log(next_day / bought[:-1]))
    assert_array_equal(market.rolls[:, 0], np.diff(columns, prepend=columns[0]))
    assert findings == []


def test_the_contract_held_changes_at_the_close_of_its_last_trading_day():
    market, _ = build(PRICES)
    row = dates_of(market.dates).index("2023-11-20")
    assert market.contracts[row - 1 : row + 1, 0].tolist() == ["CLZ2023", "CLF2024"]
    assert dates_of(market.contract_months[row - 1 : row + 1, 0]) == ["2023-12-01", "2024-01-01"]


def test_days_before_defaults_to_five_business_days():
    market, _ = build(PRICES, {"roll": "days_before"})
    assert "2023-11-13" in dates_of(market.dates[market.rolls[:, 0] == 1])


@pytest.mark.parametrize("calendar", ["CL", None])
def test_roll_none_takes_the_series_as_given(calendar):
    market, _ = build(PRICES, {"roll": "none", "calendar": calendar, "position": 2})
    assert_allclose(market.futures_returns[:, 0], np.diff(np.log(PRICES["c2"])))
    assert market.contracts[0, 0] == ("CLH2023" if calendar else "")


@pytest.mark.parametrize("returns", ["log", "difference"])
def test_futures_chain_across_a_roll_day_that_the_spot_lacks(returns):
    whole, _ = build(PRICES, study={"returns": returns})
    market, _ = build(without(PRICES, "spot", "2023-11-17", "2023-11-20"), study={"returns": returns})
    row = dates_of(market.return_dates).index("2023-11-21")
    assert market.futures_returns[row, 0] == pytest.approx(whole.futures_returns[row : row + 3, 0].sum())
    assert market.rolls[row + 1, 0] == 1


def test_without_the_old_contract_on_the_roll_day_the_step_is_measured_on_the_new():
    market, findings = build(without(PRICES, "c1", "2023-11-20"))
    new = CURVE["CLF2024"]
    row = dates_of(market.return_dates).index("2023-11-21")
    assert market.futures_returns[row, 0] == pytest.approx(np.log(new["2023-11-21"] / new["2023-11-17"]))
    assert findings == []


@given(st.integers(0, 2**32), st.sampled_from(["expiry", "days_before", "month_start"]), st.floats(0, 0.4))
def test_missing_prices_never_give_a_return_across_two_contracts(seed, roll, share):
    flat = quoted(CURVE * 0 + 1.2 ** np.arange(CURVE.shape[1]))
    random = np.random.default_rng(seed)
    holed = {name: series[random.random(len(series)) >= share] for name, series in flat.items()}
    for source in ({}, CONTRACTS):
        market, _ = build(holed, source | {"roll": roll})
        assert not market.futures_returns.any()
        assert not np.nan_to_num(market.futures_changes).any()


def test_a_holiday_that_repeats_the_expired_contract_is_not_taken_for_the_next():
    prices = quoted(curve("HO"))
    days = DAYS.union([pd.Timestamp("2023-04-01")])
    saturday = {name: prices[name].reindex(days).ffill() for name in ("spot", "c1", "c2", "c3")}
    assert_array_equal(*(build(each, {"calendar": "HO"})[0].futures_returns for each in (prices, saturday)))


def test_a_front_month_alone_leaves_each_roll_out_of_every_leg_and_says_so_once():
    whole, _ = build(PRICES)
    market, findings = build(PRICES, FRONT_ONLY)
    after_roll = whole.rolls[:-1, 0] == 1
    assert after_roll.sum() == 12
    assert_array_equal(market.return_dates, whole.return_dates[~after_roll])
    assert_array_equal(market.spot_returns, whole.spot_returns[~after_roll])
    assert_array_equal(market.futures_returns, whole.futures_returns[~after_roll])
    assert_array_equal(np.isnan(market.futures_changes[1:, 0]), after_roll)
    assert np.isfinite(market.futures_prices).all()
    assert [(each.series, each.check_name, each.date) for each in findings] == [
        ("c1", "roll_left_out", dt.date(2023, 1, 23))
    ]


def test_a_monthly_return_of_a_front_month_keeps_its_other_days():
    daily, _ = build(PRICES, FRONT_ONLY)
    monthly, _ = build(PRICES, FRONT_ONLY, {"frequency": "monthly"})
    for leg in ("spot_returns", "futures_returns"):
        summed = pd.Series(getattr(daily, leg)[:, 0], daily.return_dates).resample("ME").sum()
        assert_allclose(getattr(monthly, leg)[:, 0], summed[1:])


@pytest.mark.parametrize(("frequency", "rule"), [("weekly", "W"), ("monthly", "ME")])
def test_money_over_a_longer_period_leaves_out_only_the_day_across_the_roll(frequency, rule):
    daily, _ = build(PRICES, FRONT_ONLY)
    longer, _ = build(PRICES, FRONT_ONLY, {"frequency": frequency})
    for field in ("spot_changes", "futures_changes", "steps_left_out"):
        summed = pd.Series(getattr(daily, field).ravel(), daily.dates).resample(rule).sum()
        assert_allclose(getattr(longer, field).ravel()[1:], summed[1:])
    assert daily.steps_left_out.sum() == 12
    assert_allclose(daily.spot_changes[1:, 0], np.where(daily.steps_left_out[1:], np.nan, np.diff(PRICES["spot"])))


def test_rolls_are_kept_from_the_day_that_the_second_contract_begins():
    market, findings = build(PRICES | {"c2": PRICES["c2"]["2023-04-01":]})
    assert dates_of(market.dates[np.isnan(market.futures_changes[:, 0])]) == ["2023-01-23", "2023-02-22", "2023-03-22"]
    assert len(findings) == 1


def test_a_contract_whose_prices_are_missing_is_named():
    market, findings = build({key: each for key, each in PRICES.items() if key != "curve:CLN2023"}, CONTRACTS)
    [finding] = [each for each in findings if each.check_name == "contract_missing"]
    assert finding.date == dt.date(2023, 5, 23)
    assert "CLN2023" in finding.detail
    assert np.abs(market.futures_returns).max() < 0.1


def test_contracts_of_another_market_are_refused_unless_root_names_them():
    micro = {key.replace(":CL", ":MCL"): each for key, each in PRICES.items()}
    with pytest.raises(StudyError, match=r"those of MCL, not CL. Set root"):
        build(micro, CONTRACTS)
    assert build(micro, CONTRACTS | {"root": "MCL"})[0].contracts[0, 0] == "MCLG2023"


def test_a_series_of_contracts_is_not_a_nearby_series():
    with pytest.raises(StudyError, match="holds individual contracts"):
        build(PRICES, {"nearby": ["curve"]})
    with pytest.raises(StudyError, match="Set contracts = true"):
        build(PRICES, {"nearby": None, "contracts": "c1"})
