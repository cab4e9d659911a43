"""Preludes that make a real process fail at a chosen point."""

import signal


def die_after(module, function, calls=1):
    """SIGKILL, just after a function has returned for the nth time."""
    owner, _, name = function.rpartition(".")
    return f"""
import os, {module}
owner, calls = {f"{module}.{owner}".rstrip(".")}, []
real = getattr(owner, {name!r})
def dying(*args, **kwargs):
    calls.append(real(*args, **kwargs))
    if len(calls) == {calls}:
        os.kill(os.getpid(), {signal.SIGKILL.value})
    return calls[-1]
setattr(owner, {name!r}, dying)
"""


def room_for(size):
    """Writes past `size` bytes fail, as they do on a full disk."""
    return f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"


def kill(operator, point, *args):
    assert operator.spawn(*args, prelude=die_after(*point)).wait(300) == -signal.SIGKILL, (
        operator.log
    )
