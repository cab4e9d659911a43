"""A gunicorn worker that stops cleanly, whenever the signal comes."""

import os
import signal
from types import FrameType

from gunicorn.workers.gthread import ThreadWorker

STOP_SIGNALS = (signal.SIGINT, signal.SIGQUIT, signal.SIGTERM)


class GracefulWorker(ThreadWorker):
    def init_signals(self) -> None:
        super().init_signals()
        _release_stop_signals()

    def handle_quit(self, sig: int, frame: FrameType | None) -> None:
        # gunicorn's own handler takes the thread pool's lock, and so hangs when Ctrl-C interrupts
        # code that holds it.
        self.handle_exit(sig, frame)

    def run(self) -> None:
        super().run()
        # Python drops its handlers as it ends, and a late SIGQUIT would then dump core.
        for each in STOP_SIGNALS:
            signal.signal(each, signal.SIG_IGN)


def hold_stop_signals(_arbiter: object, _worker: object) -> None:
    """The pre_fork hook: a worker would lose a signal sent before it has its handlers."""
    signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)


def _release_stop_signals() -> None:
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)


os.register_at_fork(after_in_parent=_release_stop_signals)  # gunicorn has no hook for this
