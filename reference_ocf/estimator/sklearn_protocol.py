"""What scikit-learn asks of a classifier, without needing scikit-learn."""

import inspect
import sys
from typing import Any, Self

from reference_ocf.data.checks import listing


class NotFittedError(ValueError, AttributeError):
    """The model was used before `fit`."""


def not_fitted() -> Exception:
    """scikit-learn's error of that name where it is in use, since its tools catch only that."""
    theirs = sys.modules.get("sklearn.exceptions")
    error: type[Exception] = theirs.NotFittedError if theirs else NotFittedError
    return error("This model is not fitted yet. Call fit(X, y) first.")


class Classifier:
    """Parameters are the constructor's arguments, stored under their own names."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments, by name.

        With `deep`, also those of an argument that is itself a model, as in `forest__alpha`.
        """
        parameters = {
            name: getattr(self, name) for name in inspect.signature(type(self)).parameters
        }
        for name, value in list(parameters.items()):
            if deep and isinstance(value, Classifier):
                parameters |= {f"{name}__{key}": v for key, v in value.get_params().items()}
        return parameters

    def set_params(self, **parameters: Any) -> Self:
        """Change some of the arguments. They take effect at the next `fit`."""
        known = self.get_params(deep=False)
        if unknown := [name for name in parameters if name.partition("__")[0] not in known]:
            raise ValueError(
                f"Invalid parameter {listing(unknown)}. Choose from {listing(known, 20)}."
            )
        # A new `forest` is set before `forest__alpha`, which is meant for the new one.
        for key in sorted(parameters, key=lambda key: key.count("__")):
            name, is_nested, rest = key.partition("__")
            if not is_nested:
                setattr(self, name, parameters[key])
            elif isinstance(inner := getattr(self, name), Classifier):
                inner.set_params(**{rest: parameters[key]})
            else:
                raise ValueError(
                    f"Invalid parameter {key!r}: {name} is {inner!r}, which has no parameters. "
                    f"Pass a model as {name} first."
                )
        return self

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        changed = [
            f"{name}={value!r}"
            for name, value in self.get_params(deep=False).items()
            if repr(value) != repr(defaults[name].default)
        ]
        return f"{type(self).__name__}({', '.join(changed)})"

    def get_metadata_routing(self) -> Any:
        """Tell scikit-learn's routers that this model asks for no metadata."""
        from sklearn.utils.metadata_routing import MetadataRequest  # only it calls this

        request = MetadataRequest(owner=type(self).__name__)
        # A Pipeline's `score` always routes `sample_weight`, and fails if no step knows the name.
        request.score.add_request(param="sample_weight", alias=None)
        return request

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import ClassifierTags, InputTags, Tags, TargetTags  # only it calls this

        return Tags(
            estimator_type="classifier",
            target_tags=TargetTags(required=True),
            classifier_tags=ClassifierTags(),
            input_tags=InputTags(categorical=True),
        )
