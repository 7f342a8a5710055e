"""Parse the text of cells and headers into numbers, times, ids and units."""
