"""Ends the command tidily when the user presses Ctrl-C or the system asks it to stop.

This module is imported before the rest of the command, so it must stay quick to import.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # no system has all four
_CLEAN_UP = 3.0  # seconds after a signal during which further signals are ignored
_RETRY = 0.02  # seconds before a signal that Python swallowed is sent again


class Stopped(BaseException):
    """Unwinds the command after a signal, so that every `finally` block runs."""


class _Listener:
    """The signal handler, which remembers the signal that it received."""

    def __init__(self) -> None:
        self.received: int | None = None
        self._process, self._deaf_until = os.getpid(), 0.0
        self._usual_hook = sys.unraisablehook

    def __call__(self, number: int, _: object) -> None:
        if os.getpid() != self._process:  # a forked worker that has no handlers of its own yet
            if number != signal.SIGINT:
                os._exit(128 + number)
        elif time.monotonic() >= self._deaf_until:
            self.received, self._deaf_until = number, time.monotonic() + _CLEAN_UP
            sys.excepthook = lambda *_: None  # A C extension prints why its import failed.
            raise Stopped

    def unraisable(self, event: Any) -> None:
        """Send the signal again if it arrived in a finalizer, where Python drops exceptions."""
        if self.received is None:
            self._usual_hook(event)
        elif isinstance(event.exc_value, Stopped):
            self._deaf_until = 0.0
            timer = threading.Timer(_RETRY, signal.raise_signal, [self.received])
            timer.daemon = True
            timer.start()


@contextmanager
def stoppable() -> Iterator[None]:
    """Run a block so that a signal unwinds it, and then exit with 128 plus the signal's number.

    A signal that is already ignored, as under `nohup`, or that has a handler is left alone.
    """
    listener = _Listener()
    try:
        with ExitStack() as stack:
            for hook in ("excepthook", "unraisablehook"):
                stack.callback(setattr, sys, hook, getattr(sys, hook))
            sys.unraisablehook = listener.unraisable
            for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)):
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    with suppress(ValueError):  # Only the main thread may set a handler.
                        stack.callback(signal.signal, number, signal.signal(number, listener))
            yield
    except (Stopped, KeyboardInterrupt):
        listener.received = listener.received or signal.SIGINT
    except BaseException:
        # A library may turn the interruption into another exception, such as ImportError.
        if listener.received is None:
            raise
    if listener.received is not None:
        with suppress(OSError):  # The terminal may have closed.
            print("\nStopped. No file was left half written.", file=sys.stderr)
        raise SystemExit(128 + listener.received)
