"""The checked meshes and features that the formats' writers receive, and the GeoTIFF writer."""
