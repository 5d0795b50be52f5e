"""`python die_with_parent.py PARENT_PID PROGRAM ARGUMENT...` becomes PROGRAM, which then dies when the parent does.

This is a program of its own because `preexec_fn` can deadlock in a parent that has threads.
"""

import ctypes
import os
import signal
import sys
import time

PR_SET_PDEATHSIG = 1


def ask_kernel() -> bool:
    return sys.platform == "linux" and not ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))


def leave_watcher(parent: int) -> None:
    """Where the kernel cannot do it (macOS), a second process ends the group once either end is gone."""
    program = os.getpid()
    if os.fork() == 0:
        try:
            while os.getppid() == program:
                os.kill(parent, 0)
                time.sleep(0.2)
        finally:
            os.killpg(program, signal.SIGKILL)


def main(parent: int, argv: list[str]) -> None:
    if not ask_kernel():
        leave_watcher(parent)
    if os.getppid() != parent:
        sys.exit("the parent ended first")
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    try:
        os.execvp(argv[0], argv)
    except OSError as error:
        sys.exit(f"cannot run {argv[0]}: {error.strerror}")


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
