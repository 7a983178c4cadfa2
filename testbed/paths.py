"""Where the shipped data lives, in a checkout and in an installed wheel alike."""

from pathlib import Path

PACKAGE = Path(__file__).parent.parent
KERNELS = PACKAGE / "kernels"
PROFILES = PACKAGE / "profiles"
PLAYBOOKS = PACKAGE / "playbooks"
