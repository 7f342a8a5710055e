"""L-moments, estimators, curves and indicators, for many samples at once."""
