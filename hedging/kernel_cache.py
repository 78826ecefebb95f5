"""numba notices a change in a kernel's own file, but not in the files of the kernels that it calls.

In a clone that is updated in place, a caller would go on running the old code under the new version's name.
"""

from contextlib import suppress
from pathlib import Path


def drop_stale_kernels(package: Path = Path(__file__).parent) -> None:
    """Forget every kernel in ``package`` that was compiled before the latest change to any of them."""
    # Another process may be doing the same, and a read-only installation is never updated in place.
    with suppress(OSError):
        indexes = list(package.rglob("__pycache__/*.nbi"))
        sources = {index.parents[1] / f"{index.name.partition('.')[0]}.py" for index in indexes}
        changed = max((source.stat().st_mtime for source in sources if source.exists()), default=0.0)
        for index in indexes:
            with suppress(FileNotFoundError):
                if index.stat().st_mtime < changed:
                    index.unlink()
