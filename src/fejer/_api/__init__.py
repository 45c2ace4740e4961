"""The entry points: read the arguments and pick a method."""
