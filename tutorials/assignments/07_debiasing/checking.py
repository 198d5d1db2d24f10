"""What the checks use to call your functions and to word their hints. You need not read it."""

import copy
import dataclasses
import inspect
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from hypothesis import Phase, settings

# The same examples in every run, so that a student and a teacher see the same result.
settings.register_profile(
    "assignment",
    max_examples=40,
    derandomize=True,
    deadline=None,
    report_multiple_bugs=False,
    phases=[Phase.generate, Phase.shrink],
)
settings.load_profile("assignment")


class Call:
    """One call of a function of yours, and its result."""

    def __init__(self, function: Callable[..., Any], *args: Any) -> None:
        __tracebackhide__ = True
        names = inspect.signature(function).parameters
        listed = ", ".join(f"{name}={show(arg)}" for name, arg in zip(names, args, strict=False))
        self.text = f"{function.__name__}({listed})"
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
