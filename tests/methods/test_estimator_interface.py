import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

import hedging.methods
from hedging.errors import ConfigError
from hedging.methods import CVaRHedge, MinVarianceHedge
from hedging.methods.registry import METHODS, expand_methods, method_class

FUTURES, NOISE = np.random.default_rng(0).normal(0, 0.01, size=(2, 600))
SPOT = 0.8 * FUTURES + 0.3 * NOISE


@pytest.mark.parametrize("name", METHODS)
def test_every_method_is_an_estimator_that_runs_on_its_defaults(name):
    method = method_class(name)
    assert getattr(hedging.methods, method.__name__) is method
    fitted = clone(method()).fit(FUTURES, SPOT)
    assert fitted.status_ == "ok"
    assert fitted.hedge_ratio_ == pytest.approx({"unhedged": 0, "naive": 1}.get(name, 0.8), abs=0.35)


def test_scikit_learn_can_search_a_methods_parameters():
    search = GridSearchCV(CVaRHedge(), {"confidence": [0.9, 0.95]}, cv=TimeSeriesSplit(3)).fit(FUTURES[:, None], SPOT)
    assert search.best_score_ == pytest.approx(0.64 / 0.73, abs=0.05)


@pytest.mark.parametrize(
    ("futures", "spot", "status"),
    [(0 * FUTURES, SPOT, "constant_futures"), (FUTURES, 0 * SPOT + 0.01, "constant_spot")],
)
def test_a_constant_leg_is_a_status(futures, spot, status):
    fitted = MinVarianceHedge().fit(futures, spot)
    assert np.isnan(fitted.hedge_ratio_)
    assert fitted.status_ == status


def test_bad_arguments_are_refused():
    with pytest.raises(ConfigError, match=r"write 95% as 0\.95"):
        CVaRHedge(confidence=95).fit(FUTURES, SPOT)
    with pytest.raises(ValueError, match="NaN"):
        CVaRHedge().fit(np.where(FUTURES > 0.02, np.nan, FUTURES), SPOT)
    with pytest.raises(ValueError, match="inconsistent numbers"):
        CVaRHedge().fit(FUTURES[1:], SPOT)


def test_grids_expand_to_ids_with_sorted_parameters_in_their_shortest_form():
    entries = [
        "min_variance",
        {"name": "min_variance"},
        {"name": "cvar", "confidence": [0.99, 0.90], "bounds": [0, 1.5]},
        {"name": "var", "bounds": [[0, 1], [0, 2]]},
        {"name": "hara", "gamma": [float("inf"), -1.0], "exposure": 1},
    ]
    assert [each.method_id for each in expand_methods(entries)] == [
        "min_variance",
        "cvar(bounds=[0,1.5],confidence=0.99)",
        "cvar(bounds=[0,1.5],confidence=0.9)",
        "var(bounds=[0,1])",
        "var(bounds=[0,2])",
        "hara(exposure=1,gamma=inf)",
        "hara(exposure=1,gamma=-1)",
    ]
