"""The Python API: the public functions and their result."""
