"""A run: input files and rules that can be settled again, to find out more than its results keep."""
