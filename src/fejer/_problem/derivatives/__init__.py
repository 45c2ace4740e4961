"""Where derivatives come from: the user, JAX, the complex step, or differences."""
