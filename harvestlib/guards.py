"""What compiled code needs to be shielded from: other threads, and Ctrl-C at the wrong moment."""

import contextlib
import functools
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_turn = threading.RLock()


def _renew() -> None:
    """A forked process would otherwise wait for a thread that was not copied with it."""
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew)


def one_at_a_time(call: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Makes threads take turns. CasADi, IPOPT, FLINT and LSODA all keep state of their own."""

    @functools.wraps(call)
    def in_turn(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        with _turn:
            return call(*arguments, **keywords)

    return in_turn


@contextlib.contextmanager
def uninterrupted(*, pass_on: bool = False) -> Iterator[None]:
    """Delivers Ctrl-C at the end, since CasADi can swallow it or turn it into another error.

    With `pass_on` it is delivered at once as well, which stops a long call.
    """
    handler, held = signal.getsignal(signal.SIGINT), []
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def hold(*arguments: Any) -> None:
        held.append(arguments)
        if pass_on:
            handler(*arguments)

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            handler(*held[0])
