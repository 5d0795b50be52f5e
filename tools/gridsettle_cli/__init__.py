"""The command line. It parses the arguments, calls the other tools, and prints what they give."""
