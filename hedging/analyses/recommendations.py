"""``recommendations``: one hedge for each date and holding period, whatever the study's methods."""

from dataclasses import dataclass

import numpy as np

from hedging.advice.reasons import REASONS
from hedging.advice.recommendation import one_for_one
from hedging.analyses.advising import advise, exposure_of, holdings_of
from hedging.analyses.columns import Labels, table
from hedging.analyses.job import Job, Rows, Schedule, StoredRatios
from hedging.analyses.study import Study
from hedging.arrays import FloatArray, IntArray


def plan(study: Study) -> list[Job]:
    return [Recommending()]


@dataclass(frozen=True)
class Recommending(Job):
    name = "advise:recommendations"
    task = "advise"
    tables = ("recommendations",)

    def schedule(self, study: Study) -> Schedule:
        if not len(study.positions):
            return Schedule.snapshot(study.latest)
        return Schedule(study.positions, np.zeros_like(study.positions), study.positions)

    def compute(self, study: Study, positions: IntArray, ratios: StoredRatios) -> Rows:
        market, holdings = study.market, holdings_of(study)
        rows = market.return_rows[positions]
        if len(study.positions):
            earlier = np.maximum(positions - study.config.step, study.positions[0])
            found, (now, before) = advise(study, np.stack([positions, earlier]))
        else:
            earlier, found = positions, one_for_one(exposure_of(study), rows, holdings)
            now = before = np.arange(len(rows))
        first = np.where(earlier == positions, np.nan, 0.0)[:, None, None]
        contracts = found.contracts(study.config.quantity, market.contract_sizes)
        traded = contracts[now] - contracts[before] + first
        recommendations = table(
            as_of_date=study.dates[positions, None, None],
            holding_periods=np.array(holdings)[:, None],
            futures=market.futures_names,
            hedge_ratio=found.ratios[now],
            lower=found.lower[now],
            upper=found.upper[now],
            ratio_change=found.ratios[now] - found.ratios[before] + first,
            contracts=contracts[now],
            direction=_direction(study, found.ratios[now]),
            contracts_change=traded,
            contract=market.contracts[rows, None],
            contract_month=market.contract_months[rows, None],
            rolled=(market.contracts[rows] != market.contracts[market.return_rows[earlier]])[:, None],
            reason=Labels(found.reasons[now], REASONS),
        )
        yield "recommendations", recommendations


def _direction(study: Study, ratios: FloatArray) -> Labels:
    return Labels((study.returns.sign * ratios >= 0).astype(np.int32), ("buy", "sell"))
