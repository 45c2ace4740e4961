"""Many problems at once: the loop over them, their results, and the workers that share them."""
