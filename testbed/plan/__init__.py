"""Turns a spec into trials, and each trial into pure data for the agents. Emulation is decided only here."""
