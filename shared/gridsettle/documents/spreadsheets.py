"""Cells for CSV files that people will open in a spreadsheet."""

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")


def as_cell(value: object) -> object:
    """Text that a spreadsheet would run gets a leading apostrophe. Numbers, negative ones too, stay numbers."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_STARTS_A_FORMULA) else value
    if isinstance(value, bool):
        return "true" if value else "false"
    return value
