"""Each question about results is one function over `Results`, whether a database or a replay answers it."""
