"""The spellings of yes and no."""

FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1", "vrai", "oui"), True) | dict.fromkeys(
    ("false", "no", "n", "off", "0", "faux", "non"), False
)
