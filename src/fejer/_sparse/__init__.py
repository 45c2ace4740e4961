"""Large linear algebra: matrices that keep their pattern, their factors, and Krylov methods."""
