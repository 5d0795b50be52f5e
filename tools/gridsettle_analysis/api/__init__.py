"""The Python API. Programs import its public names from `gridsettle_analysis` itself, and the command line calls it."""
