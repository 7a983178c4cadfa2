"""The agent on a real machine: it answers bbrlab's requests, runs trials and puts the machine back."""

from pathlib import Path

KEPT = Path("/var/lib/bbrlab")
"""What outlives a reboot: modules, builds and trials that have not been collected."""
TRANSIENT = Path("/run/bbrlab")
"""What a reboot must clear, since it describes settings that a reboot clears too."""
