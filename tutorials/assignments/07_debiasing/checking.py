"""What the checks use to call your functions and to word their hints. You need not read it."""

import copy
import dataclasses
import functools
import inspect
import math
import random
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from results import RESULTS

N_INPUTS = 100
BY_PENCIL = "This input is a random one. Work it out by pencil, with the docstring beside you."


class Call:
    """One call of a function of yours, and its result."""

    def __init__(self, function: Callable[..., Any], *args: Any) -> None:
        __tracebackhide__ = True
        names = inspect.signature(function).parameters
        listed = ", ".join(f"{name}={show(arg)}" for name, arg in zip(names, args, strict=False))
        self.text = f"{show(function)}({listed})"
        copies = [copy.copy(arg) if isinstance(arg, np.ndarray) else arg for arg in args]
        try:
            self.result = function(*copies)
        except NotImplementedError:
            name = inspect.trace()[-1].function
            message = f"{name} is not written yet. Replace its `raise NotImplementedError`."
            raise pytest.fail.Exception(message, pytrace=False) from None
        except Exception as error:
            error.add_note(f"The check called {self.text}")
            raise
        for before, after in zip(args, copies, strict=True):
            if isinstance(before, np.ndarray):
                hint = "The function changed an array that it was given. Work on a copy."
                self.require(np.array_equal(before, after, equal_nan=True), hint)

    def gives(self, expected: Any, hint: str) -> None:
        """Fail with the hint unless the result is the expected one, up to rounding."""
        if self.result is None and expected is not None:
            hint = f"Is a `return` missing? If not: {hint}"
        if not is_close(self.result, expected):
            self.fail(hint, f"Expected  {show(expected)}")

    def require(self, condition: Any, hint: str) -> None:
        """Fail with the hint unless the condition holds."""
        if not condition:
            self.fail(hint)

    def fail(self, hint: str, *more: str) -> None:
        lines = [f"Call      {self.text}", f"Result    {show(self.result)}", *more]
        filled = [
            textwrap.fill(line, 80, subsequent_indent=" " * 10)
            for line in [*lines, f"Hint      {hint}"]
        ]
        pytest.fail("\n".join(filled), pytrace=False)


class Draw:
    """Random pieces of one input, with `n` rows and `k` columns. The first inputs are the smallest.

    They rest on `random.random` alone, so a label gives the same input on every computer.
    `answer(*arguments)` is the right result for this input.
    """

    def __init__(self, label: str, index: int, answer: Callable[..., Any]) -> None:
        self.random, self.answer = random.Random(f"{label} {index}").random, answer
        self.n, self.k = self.whole(3, min(4 + index, 14)), self.whole(1, min(2 + index, 4))

    def compare(self, function: Callable[..., Any], *args: Any) -> None:
        """Fail unless the function gives the right result for these arguments."""
        __tracebackhide__ = True
        Call(function, *args).gives(self.answer(*args), BY_PENCIL)

    def whole(self, low: int, high: int) -> int:
        return low + int(self.random() * (high - low + 1))

    def number(self, low: float, high: float) -> float:
        return self.whole(round(100 * low), round(100 * high)) / 100

    def wholes(self, low: int, high: int, *shape: int) -> Any:
        return np.reshape([self.whole(low, high) for _ in range(math.prod(shape))], shape)

    def labels(self, *shape: int) -> Any:
        """Classes, or the numbers of leaves."""
        return self.wholes(1, self.whole(2, 6), *shape)

    def numbers(self, *shape: int) -> Any:
        """Values of either sign, some of them equal."""
        return self.wholes(-9, 9, *shape) / 4

    def distinct(self, low: int, high: int, n: int) -> Any:
        return np.array(sorted(range(low, high + 1), key=lambda _: self.random())[:n])

    def in_class(self, n: int | None = None) -> Any:
        return self.wholes(1, 10, n or self.n) <= self.whole(2, 8)

    def weights(self) -> Any:
        """They sum to one, and some are 0."""
        return np.diff([0, *np.sort(self.wholes(0, 20, self.n - 1)), 20]) / 20

    def column(self) -> int:
        return self.whole(0, self.k - 1)

    def seed(self) -> int:
        return self.whole(0, 10**9)


def on_random_inputs(check: Callable[[Draw], None]) -> Callable[[], None]:
    """Run a check on 100 inputs, the same in every run. Marking runs it on new ones as well."""

    @functools.wraps(check)
    def run() -> None:
        __tracebackhide__ = True
        results = RESULTS.get(check.__name__)
        for index in range(N_INPUTS):
            check(Draw(check.__name__, index, lambda *_, index=index: results[index]))

    run.__signature__ = inspect.Signature()  # or pytest would look for a fixture called `draw`
    return run


def within_chance(counts: Any, n: int, p: float) -> bool:
    """Could each of the counts be that of an event with probability p, in n independent tries?

    By Chernoff's bound, a right count is refused with a probability below 2 exp(-27), or 4e-12.
    """
    shares = np.clip(np.divide(counts, n), 1e-12, 1 - 1e-12)
    divergence = shares * np.log(shares / p) + (1 - shares) * np.log((1 - shares) / (1 - p))
    return bool(np.all(n * divergence < 27))


def are_new(draws: list[Any]) -> bool:
    """Do up to 10,000 draws repeat no more than they might if each had one of 10^9 seeds?

    Such draws have over four repeats with a probability below 3e-9.
    """
    return len(draws) - len(set(draws)) <= 4


def is_close(result: Any, expected: Any) -> bool:
    if expected is None:
        return result is None
    if dataclasses.is_dataclass(expected):
        return type(result) is type(expected) and all(
            is_close(getattr(result, name), value) for name, value in vars(expected).items()
        )
    try:
        numbers = np.asarray(np.add(result, 0), float)
    except (TypeError, ValueError):  # not numbers, or ragged
        return False
    same_shape = numbers.shape == np.shape(expected)
    return same_shape and np.allclose(numbers, expected, rtol=1e-6, atol=1e-9, equal_nan=True)


def show(value: Any) -> str:
    """A value as a student would type it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        items = ", ".join(map(show, value))
        return f"[{items}]" if isinstance(value, list) else f"({items})"
    if isinstance(value, np.random.Generator):
        return "..."
    return f"{value:.7g}" if isinstance(value, float) else getattr(value, "__name__", str(value))
