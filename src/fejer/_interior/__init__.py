"""The interior-point method, for large sparse problems with pieces or constraints."""
