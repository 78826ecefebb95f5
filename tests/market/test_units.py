import numpy as np
import pytest
from numpy.testing import assert_allclose

from hedging.config.units import parse_unit, price_factor
from hedging.errors import ConfigError, StudyError
from tests.market.markets import build, curve, quoted

PER_BARREL = quoted(curve())
DIFFERENCE = {"returns": "difference"}


def with_spot_times(factor):
    return PER_BARREL | {"spot": PER_BARREL["spot"] * factor}


def contracts_for(market, quantity):
    return quantity * market.spot_prices[:, 0] / market.futures_prices[:, 0] / market.contract_sizes[0]


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("USD/gal", "USD/bbl", 42),
        ("Cents per Gallon", "$/barrel", 0.42),
        ("USD/t at 7.45 bbl/t", "USD/bbl", 1 / 7.45),
        ("USD/L", "USD/tonne at 0.8 kg/L", 1250),
        ("USD/MMBtu", "USD/MWh", 3.412142),
        ("GBp/therm", "GBP/MMBtu", 0.1),
        ("cents/lb", "USD/t", 22.046226),
    ],
)
def test_prices_convert_by_the_known_factors(source, target, factor):
    assert price_factor(parse_unit(source), parse_unit(target)) == pytest.approx(factor, rel=1e-6)
    assert price_factor(parse_unit(target), parse_unit(source)) == pytest.approx(1 / factor, rel=1e-6)


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        ("bbl", "Write money/measure"),
        ("USD/galon", 'Did you mean "gal"'),
        ("money/bbl", "not a currency"),
        ("USD/t at 7.45 t/bbl", "not the density"),
        ("USD/t", "takes a density"),
        ("EUR/bbl", "exchange rates are not applied"),
        ("USD/MMBtu", "measure different things"),
    ],
)
def test_what_cannot_be_converted_says_why(unit, message):
    with pytest.raises(ConfigError, match=message):
        price_factor(parse_unit(unit), parse_unit("USD/bbl"))


@pytest.mark.parametrize(
    ("unit", "barrels_in_one", "money"),
    [("USD/gal", 1 / 42, 1), ("cents/gal", 1 / 42, 100), ("USD/t at 7.9 bbl/t", 7.9, 1), ("USD/t", 7.9, 1)],
)
def test_the_count_of_contracts_does_not_depend_on_the_spots_unit(unit, barrels_in_one, money):
    expected = contracts_for(build(PER_BARREL)[0], 10_000)
    market, findings = build(with_spot_times(barrels_in_one * money), study={"quantity": 1}, units={"spot": unit})
    assert_allclose(contracts_for(market, 10_000 / barrels_in_one), expected)
    assert unit == "USD/t" or findings == []


def test_differences_and_sizes_are_in_the_studys_unit():
    expected, _ = build(PER_BARREL, study=DIFFERENCE)
    prices = with_spot_times(100 / 42) | {"c2": PER_BARREL["c2"] * 100}
    units = {"spot": "cents/gal", "c1": "USD/bbl", "c2": "cents/bbl"}
    market, _ = build(prices, {"contract_size": 500}, DIFFERENCE | {"unit": "USD/gal"}, units)
    assert_allclose(market.spot_returns * 42, expected.spot_returns)
    assert_allclose(market.futures_returns * 42, expected.futures_returns)
    assert (market.unit, market.contract_sizes[0]) == ("USD/gal", pytest.approx(21_000))


def test_the_size_is_the_exchanges_unless_given_and_unknown_without_a_calendar():
    assert build(PER_BARREL)[0].contract_sizes.tolist() == [1000]
    assert build(PER_BARREL, units={"c1": "USD/gal"})[0].contract_sizes.tolist() == [pytest.approx(42_000)]
    assert np.isnan(build(PER_BARREL, {"calendar": None})[0].contract_sizes).all()
    assert np.isnan(build(PER_BARREL, {"root": "MCL"})[0].contract_sizes).all()


@pytest.mark.parametrize(("study", "warned"), [({}, False), (DIFFERENCE, True), ({"quantity": 1}, True)])
def test_undeclared_units_that_look_different_are_pointed_out_where_they_matter(study, warned):
    assert [each.check_name for each in build(with_spot_times(1 / 42), study=study)[1]] == ["units"] * warned
    assert build(PER_BARREL, study=study)[1] == []


def test_gas_against_oil_works_with_log_returns_and_not_with_differences():
    units = {"spot": "USD/MMBtu"}
    assert_allclose(build(PER_BARREL, units=units)[0].futures_returns, build(PER_BARREL)[0].futures_returns)
    with pytest.raises(StudyError, match=r'"F" is in another unit .* USD/bbl cannot be converted to USD/MMBtu'):
        build(PER_BARREL, study=DIFFERENCE, units=units)


def test_contracts_are_not_counted_across_currencies():
    market, [finding] = build(PER_BARREL, study={"quantity": 1}, units={"spot": "EUR/bbl"})
    assert np.isnan(market.contract_sizes).all()
    assert "contracts are not counted" in finding.detail


def test_a_quantity_in_a_measure_that_the_spot_cannot_be_put_in_is_refused():
    with pytest.raises(StudyError, match=r"quantity cannot be valued.*takes a density"):
        build(PER_BARREL, study={"quantity": 1, "unit": "USD/bbl"}, units={"spot": "USD/t"})
