"""Geometry: the shapes of scatterers, meshes of cells with exact curved edges, and mesh files."""
