"""Values at and beyond the edges of what a message may hold, and messages with one of them in each place."""

_NUMBERS = ["abc", "-5", "0", "-0.0", "+.5", "5.", " 7\n", "1.50", "1.005", "1.0005", "1e2", "-1e-1", "0e9", "1e30"]
_NUMBERS += ["2000.01", "999999.99", "1000000", "0000001", "9999999999999.99", "10000000000000", "1,000", "\u0663"]
_NUMBERS += [-1, 0, 1, 2, 9.0, 0.07, -0.01, 1.0005, 12, 13, 24, 25, 999999.99, 10**6, 10**13, 2**31, 2**63 - 1, 2**63]
_DATES = [f"{year:04}-12-31" for year in (0, 1, 1899, 1900, 1999, 2000, 2199, 2200, 8999, 9000)]
_DATES += ["2019-02-29", "2020-02-29", "2019-04-31", "2019-04-13\n", "20190413", "0.0e-00000"]
_MONTHS = ["2019-05", "2019-13", "1799-12", "9099-12", "9100-01", "2019-4", "2019-04\n"]
_TIMES = [f"2019-04-13{time}" for time in ("T09:00:00Z", " 09:00 -0500", "T09:00:00", "T25:00:00Z", "T09:60:00Z")]
_TIMES += ["1900-06-01T00:00:00Z", "1901-01-01T00:00:00Z", "2019-02-30T00:00:00Z", "2019W156T09+01"]
_WORDS = ["", " ", "\u2003", "\ufeff", "G\n", "a\x7f", "YES", "maybe", *("x" * n for n in (200, 201, 10_000, 10_001))]
ODD_VALUES = [*_NUMBERS, *_DATES, *_MONTHS, *_TIMES, *_WORDS, None, True, False, [], {}, ["energy"] * 11]
ODD_KEYS = ["", "x", "G\n", "a\x00", "x" * 201, "30R"]


def variants(value):
    """Each has one part changed, added or left out."""
    if isinstance(value, dict):
        for key, part in value.items():
            others = {name: each for name, each in value.items() if name != key}
            if key != "type":
                yield others
                yield from (others | {key: each} for each in (*ODD_VALUES, *variants(part)))
        yield from (value | {key: part} for key in ODD_KEYS for part in list(value.values())[-1:])
    elif isinstance(value, list) and value:
        yield from (value[:-1], [*value, value[-1]])
        for index, part in enumerate(value):
            yield from ([*value[:index], each, *value[index + 1 :]] for each in (*ODD_VALUES, *variants(part)))
