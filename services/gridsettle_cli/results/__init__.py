"""What was published, gathered into the files and the summary that `replay` and `export` both give."""
