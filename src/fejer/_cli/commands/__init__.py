"""One module a command: each sets up the library's call, and says what its result means."""
