"""One simulated project with every kind of study that a report must cope with."""

import json

import pandas as pd

from tests.projects import Project, simulated_market

MARKUP = '<img src=x onerror="document.title=1"></svg> $\\alpha$ {{ 7*7 }} 航空燃料 & co'
FORMULA = '=HYPERLINK("x")'
RICH_TEXT = "<r><t>x</t></r>"
LONG = "a_name_without_a_space_" * 4

PRICES = simulated_market(420)
PRICES.index = pd.bdate_range(end="2024-05-21", periods=len(PRICES))
PRICES = PRICES.assign(flat=50.0, lost=PRICES["crude"], spiky=PRICES["crude"])
PRICES.loc[PRICES.index[-8], "spiky"] *= 2


def _study(name, spot="crude", futures="CRUDE", **keys):
    spot, futures = ([each] if isinstance(each, str) else each for each in (spot, futures))
    keys = {"spot": spot, "futures": futures, "window": 100, "levels": 2, "wavelet": "haar"} | keys
    lines = [f"{key} = {value if key in ('methods', 'end') else json.dumps(value)}" for key, value in keys.items()]
    return "\n".join([f"[studies.{json.dumps(name, ensure_ascii=False)}]", *lines, ""])


_GRID = f'["min_variance", {{ name = "cvar", confidence = {[n / 100 for n in range(75, 96)]} }}]'
CONFIGURATION = "\n".join(
    [
        '[series.sample]\nsource = "sample"\nid = "simulated_crude_spot"',
        '[futures.CRUDE]\nnearby = ["crude_1"]\ncontract_size = 1000',
        '[futures.ROLLED]\nnearby = ["crude_1"]\ncalendar = "CL"',
        f'[futures.{json.dumps(FORMULA)}]\nnearby = ["gasoline_1"]\ncontract_size = 1000',
        _study("plain", quantity=250_000, holding_periods=[10], wavelet="la8"),
        _study("buyer", futures="ROLLED", side="short", quantity=80_000, wavelet="la8"),
        _study(
            "book",
            ["gasoline", "crude"],
            [FORMULA, "CRUDE"],
            weights=[2, -3],
            returns="difference",
            quantity=50_000,
            methods='["pairwise"]',
        ),
        _study("many", methods=_GRID, levels=1, step=7),
        _study("monthly", frequency="monthly", window=8, levels=1),
        _study("short", window=1000, quantity=10_000),
        _study("constant", spot="flat", levels=1),
        _study("ended", end="2023-12-29", methods="[]", levels=0),
        _study("lost", spot="lost", levels=0, methods="[]"),
        _study("simulated", spot="sample", levels=0, methods="[]"),
        _study(MARKUP, spot="spiky", description=MARKUP, levels=0, methods="[]"),
        _study(LONG, description=RICH_TEXT, levels=0, methods="[]"),
    ]
)


def awkward_project(folder):
    """Run twice: "lost" works in the first run only, and "never" in neither."""
    project = (
        Project(folder).write_prices(PRICES).configure(CONFIGURATION).run(as_of=PRICES.index[-2], studies=["lost"])
    )
    (folder / "lost.csv").write_text("not prices")
    return project.configure(CONFIGURATION + _study("never", spot="lost")).run(as_of=PRICES.index[-1], may_fail=True)
