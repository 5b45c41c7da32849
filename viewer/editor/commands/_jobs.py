"""Runs slow work in another thread, so that the window never waits long for it."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

_Result = TypeVar("_Result")

# Every OpenGL call gives up the interpreter's lock. At Python's default of 5 ms for getting it
# back, a frame would take seconds while the other thread works.
_SWITCH_SECONDS = 1e-4
_USUAL_SWITCH_SECONDS = sys.getswitchinterval()
_PATIENCE_SECONDS = 0.25


class Job(threading.Thread, Generic[_Result]):
    """Starts to call a function at once. It must change nothing that the window uses."""

    def __init__(self, work: Callable[[], _Result]) -> None:
        super().__init__(daemon=True)
        self._work = work
        self._outcome: _Result | Exception
        self.start()

    def run(self) -> None:
        sys.setswitchinterval(_SWITCH_SECONDS)
        try:
            self._outcome = self._work()
        except Exception as error:  # `result` raises it in the window's own thread.
            self._outcome = error
        if not any(isinstance(it, Job) and it is not self for it in threading.enumerate()):
            sys.setswitchinterval(_USUAL_SWITCH_SECONDS)

    def wait_briefly(self) -> bool:
        """Give the job a moment, so that a quick one shows in the same frame.

        Return whether it has ended.
        """
        start = time.process_time()
        while self.is_alive() and time.process_time() < start + _PATIENCE_SECONDS:
            self.join(0.01)
        return not self.is_alive()

    def result(self) -> _Result:
        self.join()
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome
