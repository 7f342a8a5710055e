"""Analyses on plain arrays: periods and link reliability."""
