"""Where the configuration and the results are."""

import os
from pathlib import Path


def config_path(config: Path | str | None = None) -> Path:
    return Path(config or os.environ.get("HEDGE_CONFIG") or "hedge.toml").expanduser().absolute()


def out_folder(config: Path | str | None = None, out: Path | str | None = None) -> Path:
    chosen = out or os.environ.get("HEDGE_OUT") or config_path(config).parent / "hedge-data"
    return Path(chosen).expanduser().absolute()
