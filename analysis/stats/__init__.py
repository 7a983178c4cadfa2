"""Tests and intervals. Nothing here knows about networks; docs/statistics.md gives the methods."""
