"""Services, commands, charges and their words, each declared once."""
