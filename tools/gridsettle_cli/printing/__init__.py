"""How each command's result looks on the terminal."""
