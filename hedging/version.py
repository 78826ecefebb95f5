"""Which code computed a result."""

import functools
import hashlib
from pathlib import Path

RELEASE = "0.1.0"

_COMPUTING = ("advice", "analyses", "evaluation", "market", "methods", "simulation", "wavelets")


@functools.cache
def code_version() -> str:
    """The release and a digest of the packages that turn prices into results. A new digest recomputes every study."""
    digest, root = hashlib.sha256(), Path(__file__).parent
    for package in _COMPUTING:
        for file in sorted((root / package).rglob("*.py"), key=Path.as_posix):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{RELEASE}+{digest.hexdigest()[:12]}"
