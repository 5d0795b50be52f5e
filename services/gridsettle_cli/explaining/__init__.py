"""`gridsettle explain`: finds what was asked for, gathers its support, and prints the explanation."""
