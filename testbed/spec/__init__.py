"""Reads a spec and its profile, and refuses what is wrong with file, line and cause."""
