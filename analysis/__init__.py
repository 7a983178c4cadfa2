"""Reads result folders, traces and logs, and reports on them. Never imports `testbed`."""
