"""Sources of samples, and the registry that finds them."""
