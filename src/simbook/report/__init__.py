"""Results as files. These format; they never compute a result."""
