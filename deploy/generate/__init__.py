"""The files that describe the system to others, generated from its tables of topics, stages and settings."""
