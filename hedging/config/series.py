"""``[series.NAME]``: where one price series comes from."""

from typing import Literal

from hedging.config.section import Section


class ReadOptions(Section):
    column: str | None = None
    sheet: str | None = None


class SeriesConfig(ReadOptions):
    source: Literal["file", "eia", "fred", "yahoo", "sample"]
    path: str | None = None
    id: str | None = None
    base_url: str | None = None
    unit: str | None = None
    contracts: bool = False

    def identity(self) -> str:
        """What makes this the same series from run to run; free of keys, since it is stored and published.

        When it changes, stored prices that the new source does not have are withdrawn.
        """
        return self.model_dump_json(include={"source", "path", "column", "sheet", "id"}, exclude_none=True)
