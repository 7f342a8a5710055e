"""Read files into clean observations: open the tables, parse the cells, and check the rows."""
