"""Alpha shapes: the simplices of a Delaunay triangulation that are small enough."""
