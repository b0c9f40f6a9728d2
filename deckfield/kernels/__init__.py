"""Tuned single-precision loops. Each equals a plain equation, and a test holds the two together.

Kernels are serial and release the GIL: the caller runs blocks on threads.
"""
