"""Stops or kills a process of the run together with its children, as PostgreSQL's backends are."""

from contextlib import ExitStack, contextmanager, suppress

import psutil

from tests.support.waiting import eventually


@contextmanager
def frozen(pid):
    """Gives the processes once all have stopped, and wakes them whatever happens."""
    with ExitStack() as waking:
        parent = psutil.Process(pid)
        _stop(parent, waking)  # First, so that it makes no more children.
        children = parent.children(recursive=True)
        for child in children:
            with suppress(psutil.NoSuchProcess):
                _stop(child, waking)
        yield [parent, *children]


def kill_with_children(pid):
    with frozen(pid) as family:
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    eventually(lambda: all(map(_has_ended, family)))


def _stop(process, waking):
    waking.callback(_wake, process)
    process.suspend()
    eventually(lambda: process.status() in (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE))


def _wake(process):
    with suppress(psutil.NoSuchProcess):
        process.resume()


def _has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True
