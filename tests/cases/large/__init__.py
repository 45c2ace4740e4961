"""Generated large sparse problems, each a function of its approximate number of variables."""
