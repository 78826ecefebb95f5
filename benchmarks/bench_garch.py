"""DCC and diagonal VECH per rolling refit on 1,000 days. Every refit, ours and the peer's, starts cold."""

from collections.abc import Iterator

import multigarch
import numpy as np
import pymgarch

from benchmarks.markets import as_returns
from benchmarks.timing import Comparison, timed
from hedging.arrays import FloatArray
from hedging.methods.base import HedgeMethod
from hedging.methods.dcc import DCCHedge
from hedging.methods.garch import GARCHHedge

WINDOW, REFITS, EVERY = 1000, 20, 50
POSITIONS = WINDOW - 1 + EVERY * np.arange(REFITS)


def _simulated(count: int) -> FloatArray:
    """Per cent returns from a diagonal BEKK with a correlation near 0.8."""
    news, memory = np.array([0.28, 0.24]), np.array([0.94, 0.955])
    covariance = np.array([[4.0, 2.9], [2.9, 3.2]])
    constant = covariance * (1 - np.outer(news, news) - np.outer(memory, memory))
    legs = np.random.default_rng(1).standard_normal((count, 2))
    for row in legs:
        row[:] = np.linalg.cholesky(covariance) @ row
        covariance = constant + np.outer(news * row, news * row) + np.outer(memory, memory) * covariance
    return legs


LEGS = _simulated(POSITIONS[-1] + 1)
WINDOWS = [LEGS[position + 1 - WINDOW : position + 1] for position in POSITIONS]


def _rolling(method: HedgeMethod) -> dict[str, FloatArray]:
    return method.estimate(as_returns(*LEGS.T).windows(0, POSITIONS)).details


def _compare(job: str, peer: str, ours: float, theirs: float, margins: FloatArray, at_least: float) -> Comparison:
    note = f"per refit; our log-likelihood less the peer's is {margins.min():+.3f} to {margins.max():+.3f}"
    return Comparison(job, peer, ours / REFITS, theirs / REFITS, bool(margins.min() > -1e-6), at_least, note=note)


def run() -> Iterator[Comparison]:
    ours, fits = timed(lambda: _rolling(DCCHedge(refit=1)))
    theirs, peers = timed(lambda: [multigarch.DCC(mean="constant", n_jobs=1).fit(window) for window in WINDOWS])
    yield _compare("DCC", "multigarch", ours, theirs, fits["log_likelihood"] - [peer.loglik_ for peer in peers], 5)

    ours, fits = timed(lambda: _rolling(GARCHHedge(refit=1)))
    theirs, peers = timed(lambda: [pymgarch.BEKK("diagonal").fit(window, compute_se=False) for window in WINDOWS])
    margins = fits["log_likelihood"] - [peer.loglikelihood for peer in peers]
    yield _compare("Diagonal VECH", "pymgarch's diagonal BEKK", ours, theirs, margins, 10)
