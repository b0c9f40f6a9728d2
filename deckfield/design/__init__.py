"""Design questions: which variant lasts, what drives its life, how much cover is enough."""
