"""The functions that the package exports: each joins reading, computing and writing."""
