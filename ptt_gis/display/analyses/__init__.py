"""One module for each analysis, with its numbered list, its report and its ``PRESENTATION``."""
