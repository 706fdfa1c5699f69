"""Large read-only objects that every thread of a process shares."""

import threading
from collections import deque
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

Item = TypeVar("Item")


class Shared(Generic[Item]):
    """Makes each item once. Items live while anyone uses them, and the ``latest`` few beyond."""

    def __init__(self, latest: int) -> None:
        self._items: WeakValueDictionary[Hashable, Item] = WeakValueDictionary()
        self._latest: deque[Item] = deque(maxlen=latest)
        self._making = threading.RLock()

    def get(self, key: Hashable, make: Callable[[], Item]) -> Item:
        item = self._items.get(key)
        if item is None:
            with self._making:
                item = self._items.get(key)
                if item is None:
                    item = make()
                    self.put(key, item)
        return item

    def put(self, key: Hashable, item: Item) -> None:
        self._items[key] = item
        self._latest.append(item)
