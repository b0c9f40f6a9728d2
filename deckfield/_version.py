__version__ = "0.3.0"

RESULT_FORMAT = 1
"""Of stored Datasets. A change needs a higher number and a migration in ``readers.results``."""
