"""Read files of any format or CSV dialect as batches of cells."""
