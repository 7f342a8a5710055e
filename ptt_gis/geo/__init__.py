"""Geometry, files, maps and charts, through geopandas, pyogrio, folium and matplotlib."""
