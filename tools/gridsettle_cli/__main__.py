"""`python -m gridsettle_cli`, which is how `up` starts the services."""

from gridsettle_cli.main import main

main()
