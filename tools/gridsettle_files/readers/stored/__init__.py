"""Workbooks, Parquet files and data frames as sheets of cells. What the cells mean is for `tables` to say."""
