"""A cached property for objects that many threads make and read, each its own."""

import functools
from typing import Any, Self, TypeVar, overload

T = TypeVar("T")


class cached_property(functools.cached_property[T]):  # named as the one it stands for
    """As in Python 3.12 and later. In 3.11 all of a class's objects wait for one lock.

    Two threads that ask one object at the same moment may both work the value out.
    """

    @overload
    def __get__(self, instance: None, owner: type[Any] | None = None) -> Self: ...

    @overload
    def __get__(self, instance: object, owner: type[Any] | None = None) -> T: ...

    def __get__(self, instance: object, owner: type[Any] | None = None) -> Self | T:
        if instance is None:
            return self
        assert self.attrname is not None
        value: T = vars(instance).setdefault(self.attrname, self.func(instance))
        return value
