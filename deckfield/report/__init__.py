"""Figures and offline HTML reports, made from results alone."""
