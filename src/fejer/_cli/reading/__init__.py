"""Turn what was typed into the library's arguments. Every fault raises `ValueError`."""
