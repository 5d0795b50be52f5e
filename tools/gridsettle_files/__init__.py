"""Users' files in, and result files out."""
