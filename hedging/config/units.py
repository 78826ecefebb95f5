"""Units of price, such as ``cents/gal`` or ``USD/t at 7.45 bbl/t``, and the factors between them."""

import re
from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator

from hedging.errors import ConfigError
from hedging.spelling import suggest

_GALLON = 3.785411784
_POUND = 0.45359237
_MMBTU = 1.05505585262

# Each measure in litres, kilograms or gigajoules. A bushel is a trade weight that differs by crop, so it stands alone.
_MEASURES = {
    "gal": ("volume", _GALLON),
    "bbl": ("volume", 42 * _GALLON),
    "L": ("volume", 1.0),
    "m3": ("volume", 1000.0),
    "t": ("mass", 1000.0),
    "kg": ("mass", 1.0),
    "g": ("mass", 0.001),
    "lb": ("mass", _POUND),
    "cwt": ("mass", 100 * _POUND),
    "st": ("mass", 2000 * _POUND),
    "ozt": ("mass", 0.0311034768),
    "MMBtu": ("energy", _MMBTU),
    "therm": ("energy", _MMBTU / 10),
    "GJ": ("energy", 1.0),
    "MWh": ("energy", 3.6),
    "kWh": ("energy", 0.0036),
    "bu": ("bushels", 1.0),
    "unit": ("count", 1.0),
}
_SPELLINGS = {name.lower(): name for name in _MEASURES} | {
    "gallon": "gal",
    "usg": "gal",
    "barrel": "bbl",
    "litre": "L",
    "liter": "L",
    "m³": "m3",
    "kl": "m3",
    "tonne": "t",
    "mt": "t",
    "metric ton": "t",
    "short ton": "st",
    "pound": "lb",
    "oz": "ozt",
    "troy ounce": "ozt",
    "million btu": "MMBtu",
    "dth": "MMBtu",
    "bushel": "bu",
}
_MONEY = {
    **dict.fromkeys(("$", "us$", "dollar", "dollars"), ("USD", 1.0)),
    **dict.fromkeys(("c", "¢", "cent", "cents", "cts", "usc", "usx", "us cents"), ("USD", 0.01)),
    **dict.fromkeys(("€", "euro", "euros"), ("EUR", 1.0)),
    **dict.fromkeys(("p", "pence", "gbx"), ("GBP", 0.01)),
    "£": ("GBP", 1.0),
}
# Vendors mark the minor unit by case alone.
_MINOR_BY_CASE = {"GBp": ("GBP", 0.01), "USd": ("USD", 0.01), "EUr": ("EUR", 0.01)}
_LIKELY_KG_PER_LITRE = (0.3, 2.0)


@dataclass(frozen=True)
class Unit:
    """``scale`` of a ``currency`` for each ``measure``; ``density`` is in kilograms a litre."""

    currency: str
    scale: float
    measure: str
    density: float | None = None

    def __str__(self) -> str:
        minor = {"USD": "cents", "GBP": "pence"}.get(self.currency, f"{self.currency} cents")
        return f"{self.currency if self.scale == 1 else minor}/{self.measure}"


def parse_unit(text: str) -> Unit:
    """The unit written as ``MONEY/MEASURE``, followed by ``at DENSITY`` where weights meet volumes."""
    price, *density = re.split(r"\s+at\s+|\s*@\s*", text.strip(), maxsplit=1)
    parts = re.split(r"\s*/\s*|\s+per\s+", price, flags=re.IGNORECASE)
    if len(parts) != 2:
        raise ConfigError(f'"{text}" is not a unit of price. Write money/measure, such as "USD/bbl" or "cents/gal".')
    return Unit(*_money(parts[0]), _measure(parts[1]), _density(density[0]) if density else None)


def quantity_factor(source: Unit, target: Unit) -> float | None:
    """How many of ``target``'s measure make one of ``source``'s; None where nothing links them."""
    (source_kind, source_size), (target_kind, target_size) = _MEASURES[source.measure], _MEASURES[target.measure]
    if source_kind == target_kind:
        return source_size / target_size
    density = source.density or target.density
    if density is None or {source_kind, target_kind} != {"mass", "volume"}:
        return None
    return source_size / target_size * (density if source_kind == "volume" else 1 / density)


def price_factor(source: Unit, target: Unit) -> float:
    """What a price in ``source`` is multiplied by to be in ``target``. Raises ConfigError where there is no factor."""
    quantity = quantity_factor(source, target)
    if source.currency != target.currency:
        reason = "exchange rates are not applied. Give both prices in one currency"
    elif quantity is not None:
        return source.scale / target.scale / quantity
    elif {_MEASURES[source.measure][0], _MEASURES[target.measure][0]} == {"mass", "volume"}:
        reason = 'that takes a density. Add it to the unit, as in "USD/t at 7.45 bbl/t"'
    else:
        reason = "they measure different things"
    raise ConfigError(f"{source} cannot be converted to {target}: {reason}.")


def _money(text: str) -> tuple[str, float]:
    if known := _MINOR_BY_CASE.get(text) or _MONEY.get(text.lower()):
        return known
    if code := re.fullmatch(r"([A-Z]{3})( CENTS)?", text.upper()):
        return code[1], 0.01 if code[2] else 1.0
    raise ConfigError(f'"{text}" is not a currency. Write a three-letter code such as USD, or cents or pence.')


def _measure(text: str) -> str:
    word = text.lower()
    if measure := _SPELLINGS.get(word) or _SPELLINGS.get(word.removesuffix("s")):
        return measure
    raise ConfigError(f'"{text}" is not a known measure. {suggest(text, _MEASURES)}')


def _density(text: str) -> float:
    if found := re.fullmatch(r"(\d*\.?\d+)\s*([^/]+?)\s*/\s*(.+)", text):
        (above, above_size), (below, below_size) = (_MEASURES[_measure(part)] for part in found.groups()[1:])
        ratio = float(found[1]) * above_size / below_size
        if ratio > 0 and {above, below} == {"mass", "volume"}:
            density = ratio if above == "mass" else 1 / ratio
            if _LIKELY_KG_PER_LITRE[0] <= density <= _LIKELY_KG_PER_LITRE[1]:
                return density
    raise ConfigError(f'"{text}" is not the density of a liquid. Write it like "7.45 bbl/t" or "0.845 kg/L".')


def _checked(text: str) -> str:
    parse_unit(text)
    return text


UnitText = Annotated[str, AfterValidator(_checked)]
"""The type of a configuration key that holds a unit."""
