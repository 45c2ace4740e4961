"""The check of an answer: it asks the function itself whether this is a minimum."""
