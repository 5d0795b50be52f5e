"""The command line, as `forking.py` runs it: within the test's needs, and with some constants replaced."""

import os
import pickle
import sys
from unittest.mock import patch

from gridsettle_cli.main import main
from tests.support import needs

if __name__ == "__main__":
    constants, lacking, stdout = pickle.loads(bytes.fromhex(os.environ.pop("FORKED_COMMAND")))
    if stdout:
        os.dup2(os.open(stdout, os.O_WRONLY | os.O_CREAT), sys.stdout.fileno())
    for name, value in constants.items():
        patch(name, value).start()
    sys.argv[0], __package__ = "gridsettle", None  # Typer takes the program's name from these.
    with needs.refusing_to_start(lacking):
        main()
