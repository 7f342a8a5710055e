"""How results look: classes, colours, QGIS styles and the web map."""
