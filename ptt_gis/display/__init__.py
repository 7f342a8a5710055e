"""How results are shown: QGIS styles, the web map, still maps, charts and reports."""
