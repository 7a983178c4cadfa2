"""Spreads guests over this machine's cores, also when several bbrlabs or cluster workers share it."""

import contextlib
import errno
import itertools
import os
import socket
from collections.abc import Iterator


@contextlib.contextmanager
def claim_core() -> Iterator[int]:
    """Yield one of the cores with the fewest guests.

    A claim is the name of an abstract socket that never listens: it needs no file, and ends with its process.
    """
    cores = sorted(os.sched_getaffinity(0))
    with socket.socket(socket.AF_UNIX) as claim:
        for sharers in itertools.count():
            for core in cores:
                try:
                    claim.bind(f"\0bbrlab-core-{core}-{sharers}")
                except OSError as error:
                    if error.errno != errno.EADDRINUSE:
                        raise
                else:
                    yield core
                    return
