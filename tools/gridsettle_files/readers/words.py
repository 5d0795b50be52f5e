"""The spellings of yes, no and nothing."""

FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1", "vrai", "oui"), True) | dict.fromkeys(
    ("false", "no", "n", "off", "0", "faux", "non"), False
)
NOT_GIVEN = frozenset({"na", "n/a", "n.a.", "<na>", "nan", "nat", "null", "none", "\\n"})
"""What R, pandas, databases and people write for an empty cell."""
