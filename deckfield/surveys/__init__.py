"""Inspections: fit them, score a forecast against them, and update it. No files, no plots."""
