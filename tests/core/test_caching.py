"""The cached property that threads do not queue for."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from deckfield.core.caching import cached_property


def test_two_objects_work_out_their_values_at_once_and_keep_them():
    both_inside = Barrier(2, timeout=30)

    class Block:
        @cached_property
        def value(self):
            both_inside.wait()
            return object()

    blocks = [Block(), Block()]
    with ThreadPoolExecutor(2) as pool:
        values = list(pool.map(lambda block: block.value, blocks))
    assert values[0] is not values[1]
    assert values == [block.value for block in blocks]
