"""Caps a process's memory, so that one large job or upload fails alone."""

import sys


def cap_memory(megabytes: int) -> None:
    """Only Linux counts every allocation against this limit; elsewhere it does nothing."""
    if sys.platform == "linux":
        import resource

        ceiling = resource.getrlimit(resource.RLIMIT_DATA)[1]
        wanted = megabytes * 2**20
        resource.setrlimit(resource.RLIMIT_DATA, (wanted if ceiling < 0 else min(wanted, ceiling), ceiling))
