"""The chain from inputs to event times: diffusion, corrosion rate, cracking.

A stage is a function whose parameters name the variables that it needs. The published ones and a
user's own follow the same rules.
"""
