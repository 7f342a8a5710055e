"""The parts of the printed report that all analyses share."""
