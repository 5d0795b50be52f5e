"""The JSON API. The pages call these same functions, so each checks for itself who is asking."""
