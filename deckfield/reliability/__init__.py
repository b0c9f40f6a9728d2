"""Structural reliability of a corroding slab bridge. A screening tool, and no load rating.

``slab`` reads the ``[structure]`` table. ``modes`` turns it into the ways that the slab can fail,
and ``limit_state`` into safety factors. ``form``, ``rays`` and ``sampling`` are general.
``single_section`` and ``spatial`` are the two forms of the analysis, and ``assessment`` joins them.
"""
