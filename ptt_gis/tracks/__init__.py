"""Turn GPS fixes and plate reads into passages: one vehicle's travel time on one link."""
