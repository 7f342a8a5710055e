"""Turn cells into observations: find each column's role, apply filters and drop bad rows."""
