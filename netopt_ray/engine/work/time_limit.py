"""A sweep's `timeout`: the longest that one batch of evaluations may take."""

import contextlib
import faulthandler
import signal
import threading
from collections.abc import Iterator
from pathlib import Path
from types import FrameType

from netopt_ray.core.clock import is_loading, work_clock
from netopt_ray.core.errors import InputError

# Compiled code that never returns hears no signal. Its process is ended this much later.
GRACE_SECONDS = 10.0
_LEAST_ALARM_SECONDS = 0.1
_STANDARD_ERROR = 2


class TimedOutError(InputError):
    def __init__(self, limit: float, place: str = "") -> None:
        super().__init__(
            f"Timed out: one batch of evaluations took more than {limit:g} s{place}. "
            "If it needs longer, raise `timeout`."
        )


class _Alarm(BaseException):
    """Not an `Exception`, which the code that hangs might catch and ignore."""


@contextlib.contextmanager
def time_limit(limit: float, may_end_process: bool) -> Iterator[None]:
    """Raise `TimedOutError` if the block takes longer, apart from compiling.

    Only a main thread can be interrupted, and not on Windows. Others raise when the block is over.
    """
    started = work_clock()
    can_interrupt = (
        hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    )

    def arm(seconds: float) -> None:
        if can_interrupt:
            signal.setitimer(signal.ITIMER_REAL, max(seconds, _LEAST_ALARM_SECONDS))
        if may_end_process:
            faulthandler.dump_traceback_later(
                seconds + GRACE_SECONDS, file=_STANDARD_ERROR, exit=True
            )

    def on_alarm(_: int, frame: FrameType | None) -> None:
        left = limit if is_loading() else limit - (work_clock() - started)
        if left <= 0:
            raise _Alarm(frame)
        arm(left)

    previous = signal.signal(signal.SIGALRM, on_alarm) if can_interrupt else None
    try:
        try:
            arm(limit)
            yield
        finally:
            if can_interrupt:
                signal.setitimer(signal.ITIMER_REAL, 0)
    except _Alarm as alarm:
        raise TimedOutError(limit, _place(*alarm.args)) from None
    finally:
        if can_interrupt:
            signal.signal(signal.SIGALRM, previous or signal.SIG_DFL)
        if may_end_process:
            faulthandler.cancel_dump_traceback_later()
    if work_clock() - started > limit:
        raise TimedOutError(limit)


def _place(frame: FrameType | None) -> str:
    if frame is None:
        return ""
    code = frame.f_code
    return f" ({Path(code.co_filename).name}, line {frame.f_lineno}, in {code.co_name})"
