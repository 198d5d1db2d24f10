"""Small things that several test modules use."""

from reference_ocf import OrderedCorrelationForest


def nested(tree, node=0):
    """A tree as nested tuples, so that node numbers do not matter."""
    if tree["left"][node] == -1:
        return "leaf"
    sides = (nested(tree, tree[side][node]) for side in ("left", "right"))
    return (tree["feature"][node], tree["threshold"][node], *sides)


def small_forest(**settings):
    return OrderedCorrelationForest(**{"n_estimators": 10, "random_state": 0} | settings)
