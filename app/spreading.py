"""Running one function over many pieces of work."""

from collections.abc import Callable, Iterable, Iterator
from itertools import starmap
from typing import Any

# Takes a function and a tuple of arguments for each call. Gives the results in order.
Spread = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterator[Any]]
locally: Spread = starmap
