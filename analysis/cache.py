"""Where bbrlab keeps what it can build or download again."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_dir() -> Path:
    """Return `$BBRLAB_CACHE`, or else the user's cache folder. It may not exist yet."""
    chosen = os.environ.get("BBRLAB_CACHE")
    return Path(chosen).expanduser().resolve() if chosen else user_cache_path("bbrlab")
