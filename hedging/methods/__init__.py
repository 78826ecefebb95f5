"""The hedge methods, as scikit-learn estimators: ``CVaRHedge(confidence=0.95).fit(futures, spot).hedge_ratio_``."""

from typing import Any

from hedging.methods.registry import METHODS, method_class

_NAME_OF_CLASS = {path.rpartition(".")[2]: name for name, path in METHODS.items()}

__all__ = list(_NAME_OF_CLASS)


def __getattr__(name: str) -> Any:
    if name not in _NAME_OF_CLASS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return method_class(_NAME_OF_CLASS[name])


def __dir__() -> list[str]:
    return __all__
