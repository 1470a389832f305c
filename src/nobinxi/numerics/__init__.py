"""Plain mathematics: quadrature, series and meshes."""
