"""The shapes of places: read from GeoJSON or TopoJSON, and matched to their names."""
