"""A mapping whose values are derived when they are first read."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

T = TypeVar("T")


class Lazy(Mapping[str, T]):
    def __init__(self, keys: Iterable[str], derive: Callable[[str], T]) -> None:
        self._keys = dict.fromkeys(keys)
        self._derive = derive
        self._values: dict[str, T] = {}

    def __getitem__(self, key: str) -> T:
        if key not in self._keys:
            raise KeyError(key)
        if key not in self._values:
            self._values[key] = self._derive(key)
        return self._values[key]

    def __contains__(self, key: object) -> bool:
        return key in self._keys

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return f"<mapping of {', '.join(self._keys)}>"
