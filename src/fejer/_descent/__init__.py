"""The descent loop: choose a direction, then let a step rule pick a point on a path."""
