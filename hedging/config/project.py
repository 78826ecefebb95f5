"""The whole of hedge.toml, and the references between its tables."""

from collections.abc import Iterable
from pathlib import Path
from typing import Self

from pydantic import PrivateAttr, model_validator

from hedging.config.futures import FuturesConfig
from hedging.config.operations import ComputeConfig, MonitoringConfig, ScheduleConfig
from hedging.config.quality import Correction, QualityConfig, check_references
from hedging.config.section import Section
from hedging.config.series import SeriesConfig
from hedging.config.studies import StudyConfig
from hedging.spelling import suggest


class Config(Section):
    series: dict[str, SeriesConfig] = {}  # noqa: RUF012
    futures: dict[str, FuturesConfig] = {}  # noqa: RUF012
    studies: dict[str, StudyConfig] = {}  # noqa: RUF012
    quality: QualityConfig = QualityConfig()
    corrections: tuple[Correction, ...] = ()
    schedule: ScheduleConfig = ScheduleConfig()
    compute: ComputeConfig = ComputeConfig()
    monitoring: MonitoringConfig = MonitoringConfig()

    _path: Path = PrivateAttr(default=Path("hedge.toml"))

    @property
    def path(self) -> Path:
        return self._path

    @property
    def folder(self) -> Path:
        """The folder that paths in the configuration are relative to."""
        return self._path.parent

    def series_of(self, study: str) -> tuple[str, ...]:
        """The configured series that a study reads."""
        legs = self.studies[study]
        behind_futures = (series for name in legs.futures for series in self.futures[name].series_names)
        return tuple(dict.fromkeys((*legs.spot, *behind_futures)))

    @model_validator(mode="after")
    def _references_exist(self) -> Self:
        for name in self.series:
            if ":" in name:
                raise ValueError(f'series.{name}: a name cannot hold ":", which marks single contracts. Rename it.')
        for name, futures in self.futures.items():
            _require(f"futures.{name}", futures.series_names, "series", self.series)
        check_references(self.quality, self.corrections, self.series)
        for name, study in self.studies.items():
            _require(f"studies.{name}.spot", study.spot, "series", self.series)
            _require(f"studies.{name}.futures", study.futures, "futures", self.futures)
            self._check_legs(name, study)
        return self

    def _check_legs(self, name: str, study: StudyConfig) -> None:
        for leg in set(study.spot) & set(study.futures):
            raise ValueError(f'studies.{name}: "{leg}" names both a spot and a future. Rename one of them.')
        for index, leg in enumerate(study.futures):
            for earlier in study.futures[:index]:
                if self.futures[leg] == self.futures[earlier]:
                    raise ValueError(f'studies.{name}.futures: "{leg}" is the same future as "{earlier}". Remove one.')


def _require(place: str, names: Iterable[str], table: str, defined: Iterable[str]) -> None:
    for name in names:
        if name not in defined:
            raise ValueError(f'{place}: "{name}" has no [{table}.{name}] table. {suggest(name, defined)}')
