import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hedging.report.charts import Line, date_axis, through_time, value_axis
from hedging.report.tables import query
from hedging.warehouse.published import open_published


def line(points):
    return [Line("", "", [points])]


@given(st.lists(st.integers(-(10**6), 10**6), min_size=1, max_size=5), st.integers(-9, 9), st.booleans())
def test_an_axis_takes_in_every_value_with_a_few_distinct_ticks(digits, power, as_percent):
    values = [each * 10.0**power for each in digits]
    axis = value_axis("", line([(0, each) for each in values]), as_percent=as_percent)
    assert all(-1e-9 <= axis.share(each) <= 1 + 1e-9 for each in values)
    assert 2 <= len(axis.ticks) <= 8
    assert len({text for _, text in axis.ticks}) == len(axis.ticks)


@given(st.integers(-30_000, 25_000), st.integers(0, 40_000))
def test_date_ticks_name_the_dates_that_they_stand_at(first, length):
    axis = date_axis("", line([(first, 0), (first + length, 0)]))
    assert 2 <= len(axis.ticks) <= 6
    for day, text in axis.ticks:
        date = dt.date(1970, 1, 1) + dt.timedelta(day)
        assert 0 <= axis.share(day) <= 1
        assert f"{date.day} {date:%b %Y}" in (text, f"1 {text}", f"1 Jan {text}")


def test_a_line_is_not_drawn_across_dates_that_were_never_computed():
    days = [*range(100), *range(400, 500)]
    assert [(piece[0][0], piece[-1][0]) for piece in through_time(days, days)] == [(0, 99), (400, 499)]


def test_thinning_keeps_the_extremes_and_both_ends_on_their_dates(awkward):
    with open_published(awkward.out / "published") as published:
        lines = published.records(query("histories"), studies=["plain"], holdings=[10], slices=10)
    [thinned] = [dict(zip(row["days"], row["heights"], strict=True)) for row in lines if row["line"] == "unhedged"]
    whole = awkward.sql(
        "SELECT as_of_date - DATE '1970-01-01' AS day, unhedged_result AS result FROM backtest_results "
        "WHERE study = 'plain' AND method_id = 'recommended' AND holding_periods = 10 ORDER BY day"
    ).set_index("day")["result"]
    assert len(thinned) <= 22 < len(whole)
    assert {whole.idxmin(), whole.idxmax(), whole.index[0], whole.index[-1]} <= set(thinned)
    assert thinned == pytest.approx(whole[list(thinned)].to_dict())
