"""Finds the Linux source, and builds the guest kernel and its modules into the cache."""
