"""The one array type that equations take and give."""

from typing import Any, TypeAlias

# A number or a NumPy array; arguments broadcast. NumPy's types cannot say that an expression
# gives back whichever of the two went in, so the name is for the reader and not the checker.
Array: TypeAlias = Any
