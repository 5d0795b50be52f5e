"""The result files that `replay`, `export` and `statement` write."""
