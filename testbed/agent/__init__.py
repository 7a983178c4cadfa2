"""Carries out one node's part of a trial, on every back end.

The package is copied to nodes as a zip file, so it keeps to Python 3.8's standard library and to relative
imports. A system call in the virtual guest costs tens of microseconds, so it makes as few as it can.
"""
