"""The estimators that the paper compares with the forest. They need the extra `paper`."""

try:
    from reference_ocf.replication.competitors.ordered_logit import OrderedLogit
    from reference_ocf.replication.competitors.wrappers import MultinomialLearner, OrderedLearner
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"The competitors need scikit-learn and statsmodels ({error}). "
        "Install them with: pip install scikit-learn statsmodels"
    ) from error

__all__ = ["MultinomialLearner", "OrderedLearner", "OrderedLogit"]
