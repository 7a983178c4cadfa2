"""`python -m bbrlab`."""

from bbrlab.testbed.cli import main

main()
