"""`replay/spawning.py` works around three habits of `multiprocessing`. These fail if the library changes any."""

import os
import subprocess
import sys

# Several processes share the output, so each line is one write.
SCRIPT = r"""
import contextlib, multiprocessing, os, sys

os.write(1, f"ran as {__name__}\n".encode())
if __name__ == "__main__":
    from gridsettle_analysis.replay import spawning

    spawning._can_fork = lambda: False
    if sys.argv[1] == "bare":
        spawning._apart_from_the_caller = contextlib.nullcontext
    process, _connection = spawning.spawn(id)
    process.join()
    os.write(1, f"ended with {process.exitcode}\n".encode())
    if multiprocessing.get_start_method(allow_none=True):
        os.write(1, b"fixed the start method\n")
"""
AMONG_THE_DATA = r"""
import os, sys

os.write(1, b"imported from the working folder\n")
del sys.path[0], sys.modules["multiprocessing"]
import multiprocessing
"""


def lines_from(folder, way):
    (folder / "script.py").write_text(SCRIPT)
    (data := folder / "data").mkdir()
    (data / "multiprocessing.py").write_text(AMONG_THE_DATA)
    env = {name: value for name, value in os.environ.items() if name != "PYTHONSAFEPATH"}
    argv = [sys.executable, folder / "script.py", way]
    done = subprocess.run(argv, cwd=data, env=env, capture_output=True, text=True, timeout=120, check=True)
    return set(done.stdout.splitlines())


def test_the_library_has_each_habit(tmp_path):
    habits = {"ran as __mp_main__", "imported from the working folder", "fixed the start method"}
    assert lines_from(tmp_path, "bare") == {"ran as __main__", "ended with 0", *habits}


def test_the_patch_stops_them_all(tmp_path):
    assert lines_from(tmp_path, "patched") == {"ran as __main__", "ended with 0"}
