"""How many random cases a test tries: all of them in `make test`, and a few in `make quick`."""

import os

QUICK = bool(os.environ.get("QUICK"))


def cases(full, quick):
    return quick if QUICK else full
