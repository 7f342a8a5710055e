"""The Python door: the public functions and their result."""
