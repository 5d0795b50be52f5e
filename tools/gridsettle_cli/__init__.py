"""The command line. It parses the arguments, calls the other tools, and prints what they give."""

import gc

# The schemas, and then a replay, make millions of small objects. Searching them for cycles only costs time.
gc.set_threshold(100_000, 100, 100)
