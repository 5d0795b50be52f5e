"""Deployment files, and the script that generates some of them. None of it is in the wheel."""
