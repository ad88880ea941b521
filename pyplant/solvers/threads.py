"""Keeps BLAS on one thread: on matrices this small, more threads double the time."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def _controller(ipopt_loaded: bool) -> ThreadpoolController:
    """Finding the libraries takes milliseconds, and only Ipopt brings another one later."""
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    with _controller("cyipopt" in sys.modules).limit(limits=1, user_api="blas"):
        yield
