import datetime as dt

import pandas as pd
import pytest
from pydantic import ValidationError

from hedging.config.series import SeriesConfig
from hedging.errors import SourceError
from hedging.sources.fetching import PriceFetcher
from tests.sources.mock_service import Reply

AFTER = dt.date(2024, 4, 5)
PRICES = pd.Series([2 + n / 64 for n in range(120)], pd.bdate_range("2024-02-01", periods=120, name="date"))
OLD = PRICES[: str(AFTER)]


@pytest.fixture
def fetch(service, tmp_path):
    def fetch(old, new, unit=None, stored_through=None, until=dt.date(2024, 12, 31)):
        def answer(path, query):
            prices = {"OLD": old, "NEW": new}[query["id"]][query.get("cosd") : query["coed"]]
            return Reply(prices.rename(query["id"]).to_csv())

        service.answer = answer
        fred = {"source": "fred", "base_url": service.url}
        second = fred | {"id": "NEW", "after": AFTER, "unit": unit}
        series = SeriesConfig(**fred, id="OLD", unit="USD/gal", continued_by=second)
        fetched = PriceFetcher(tmp_path).fetch("ho", series, stored_through, until)
        return fetched.prices.set_index("date")["price"], fetched.findings

    return fetch


def test_the_second_source_takes_over_after_the_date_in_the_first_ones_unit(fetch):
    prices, [finding] = fetch(PRICES.where(PRICES.index <= str(AFTER), 9), PRICES * 100, "cents/gal")
    assert list(prices.index) == list(PRICES.index) and list(prices) == pytest.approx(list(PRICES), abs=1e-12)
    assert finding.severity == "info"


@pytest.mark.parametrize(("new", "message"), [(PRICES * 42, "42 times"), (PRICES["2024-04-08":] * 42, "followed by")])
def test_an_undeclared_change_of_unit_is_refused(fetch, new, message):
    with pytest.raises(SourceError, match=message):
        fetch(OLD, new)


def test_a_disagreement_or_a_lack_of_overlap_is_a_warning(fetch):
    prices, [finding] = fetch(OLD, PRICES.where(PRICES.index != "2024-04-02", 9))
    assert (finding.severity, finding.date, prices.max() < 9) == ("warning", dt.date(2024, 4, 2), True)
    assert "no recent date" in fetch(OLD, PRICES["2024-04-08":])[1][0].detail


def test_night_by_night_gives_the_prices_of_one_fetch_and_spares_the_ended_source(fetch, service):
    stored, through = {}, None
    for until in (dt.date(2024, 3, 1), AFTER, dt.date(2024, 4, 8), dt.date(2024, 6, 3), dt.date(2024, 12, 31)):
        service.requests.clear()
        stored |= fetch(OLD, PRICES, stored_through=through, until=until)[0].to_dict()
        through = max(stored).date()
        assert through <= until
    assert stored == PRICES.to_dict()
    assert [query["id"] for _, query in service.requests] == ["NEW"]


def test_an_empty_first_source_is_not_skipped_for_good(fetch):
    with pytest.raises(SourceError, match="OLD has no prices"):
        fetch(OLD[:0], PRICES)


YAHOO = {"source": "yahoo", "id": "HO=F", "after": AFTER}


def test_identity_follows_the_prices_and_not_the_way_they_are_fetched():
    def identity(**keys):
        return SeriesConfig(**{"source": "eia", "id": "A", "unit": "USD/gal"} | keys).identity()

    assert identity() == identity(base_url="http://127.0.0.1:1", timeout=5, api_key_env="K", unit=None)
    changes = [{}, {"id": "B"}, {"frequency": "monthly"}]
    changes += [{"continued_by": YAHOO | more} for more in ({}, {"unit": "cents/gal"}, {"after": dt.date(2020, 1, 1)})]
    changes += [
        {"source": "file", "id": None, "path": "a"} | more for more in ({}, {"decimal": ","}, {"where": {"a": "b"}})
    ]
    assert len({identity(**keys) for keys in changes}) == len(changes)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"id": None}, 'needs the key "id"'),
        ({"path": "a.csv"}, "path has no effect"),
        ({"id": "../a"}, "id of one series"),
        ({"api_key": "s3cret"}, "EIA_API_KEY"),
        ({"api_key_env": "s3cret" * 6}, "not the key"),
        ({"base_url": "http://me:s3cret@127.0.0.1"}, "published"),
        ({"base_url": "http://127.0.0.1/?api_key=s3cret"}, "published"),
        ({"unit": "USD/gal", "continued_by": YAHOO | {"unit": "USD/MMBtu"}}, "cannot be converted"),
        ({"continued_by": YAHOO | {"unit": "USD/gal"}}, "Add unit"),
    ],
)
def test_a_wrong_series_table_is_refused_without_showing_a_key(keys, message):
    with pytest.raises(ValidationError, match=message) as raised:
        SeriesConfig(**{"source": "eia", "id": "RWTC"} | keys)
    assert "s3cret" not in str(raised.value)
