import csv
import datetime as dt
import io
from contextlib import suppress

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from hedging.config.series import ReadOptions
from hedging.errors import SourceError
from hedging.sources.files import read_series
from hedging.sources.formats import open_bytes
from tests.sources.test_layouts import SEVERAL, TEXTS

ORDERS = {"%Y-%m-%d": None, "%Y%m%d": None, "%b %d, %Y": None, "%d-%b-%y": "dmy", "%d/%m/%Y": "dmy", "%m/%d/%Y": "mdy",
          "%d.%m.%y": "dmy", "%m/%d/%y": "mdy", "%y/%m/%d": "ymd"}  # fmt: skip


def read(content, **options):
    prices = read_series(open_bytes(content, "file"), "file", ReadOptions(**options)).prices
    return {day.date(): price for day, price in prices.items()}


@st.composite
def price_files(draw):
    """A file, the prices in it, and the settings that say how it was written."""
    first = draw(st.dates(dt.date(1975, 1, 1), dt.date(2040, 1, 1)))
    steps = np.cumsum(draw(st.lists(st.integers(1, 5), min_size=1, max_size=25))).tolist()
    level, places = draw(st.sampled_from([-40, 0.5, 2, 80, 990, 25_000])), draw(st.integers(0, 4))
    prices = {first + dt.timedelta(step): round(level * draw(st.floats(1, 1.2)), places) for step in steps}
    spelling, decimal = draw(st.sampled_from(list(ORDERS))), draw(st.sampled_from(".,"))
    marks = str.maketrans({".": decimal, ",": draw(st.sampled_from(["", " ", "." if decimal == "," else ","]))})
    dress = draw(st.sampled_from(["{}", "${}", "{} €"]))
    rows = [
        [f"{day:{spelling}}", dress.format(f"{price:,.{places}f}".translate(marks))] for day, price in prices.items()
    ]
    if heading := draw(st.sampled_from([None, ["Date", "Price"], ["Fecha", "Último", "Vol."]])):
        rows = [row + ["7"] * (len(heading) - 2) for row in rows]
    rows = rows[:: draw(st.sampled_from([1, -1]))]
    rows.insert(draw(st.integers(0, len(rows))), [])
    text = io.StringIO()
    writer = csv.writer(text, delimiter=draw(st.sampled_from(",;\t|")), quoting=draw(st.sampled_from([0, 1])))
    writer.writerows([*draw(st.sampled_from([[], [["Simulated prices"], []]])), *filter(None, [heading]), *rows])
    content = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return content, prices, {"date_order": ORDERS[spelling], "decimal": decimal}


@settings(max_examples=250)
@given(price_files())
def test_a_file_reads_as_written_or_asks_for_a_setting(file):
    content, prices, options = file
    assert read(content, **options) == prices
    try:
        unaided = read(content)
    except SourceError as error:
        assert "--date-order" in str(error) or "--decimal" in str(error)
    else:
        assert unaided == prices


SAMPLES = [text.encode() for text in (*TEXTS.values(), *SEVERAL.values()) if isinstance(text, str)]
NOISE = st.binary(max_size=3) | st.sampled_from([b",", b"\n", b'"', b";", b"9", b"-", b".", b" ", b"99999999"])


@settings(max_examples=400)
@given(st.sampled_from(SAMPLES), st.lists(st.tuples(st.integers(0, 200), st.integers(0, 12), NOISE), max_size=4))
def test_damage_gives_prices_or_a_message_and_never_a_crash(content, edits):
    for start, length, noise in edits:
        content = content[:start] + noise + content[start + length :]
    with suppress(SourceError):
        assert np.isfinite(list(read(content).values())).all()
