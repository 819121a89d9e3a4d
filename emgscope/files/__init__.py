"""One reader or writer to a format."""
