"""The regression forest inside MRF and ORF: scikit-learn's trees, grown by ranger's rules.

scikit-learn's own forest differs from ranger's in three ways. It cannot draw rows without
replacement. It counts a row drawn twice as one row. And where every candidate covariate is constant
in a node, it draws more candidates, while ranger makes a leaf. With 0/1 covariates the last one
matters a great deal.
"""

import zlib
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import comb
from sklearn import config_context
from sklearn.base import BaseEstimator
from sklearn.tree import DecisionTreeRegressor

from reference_ocf.arrays import FloatArray, IntArray

MIN_SAMPLES_SPLIT = 6
LEAF = -1


class RegressionForest(BaseEstimator):  # type: ignore[misc]
    """A forest on bootstrap samples, or else on half-samples drawn without replacement.

    `stop_on_constants=False` keeps scikit-learn's way with constant candidates.
    """

    def __init__(
        self,
        n_estimators: int,
        max_features: int,
        bootstrap: bool,
        stop_on_constants: bool = True,
        random_state: int = 0,
    ) -> None:
        self.n_estimators = n_estimators
        self.max_features = max_features
        self.bootstrap = bootstrap
        self.stop_on_constants = stop_on_constants
        self.random_state = random_state

    def fit(self, X: FloatArray, y: IntArray) -> Self:
        covariates, outcome = np.asarray(X, dtype=np.float32), np.asarray(y, dtype=np.float64)
        # The copies that a wrapper fits share a seed, yet must not share their draws.
        seed = [self.random_state, zlib.crc32(outcome.tobytes())]
        rng = np.random.RandomState(np.random.MT19937(seed))
        with config_context(skip_parameter_validation=True):
            self.trees_ = [self._grow(covariates, outcome, rng) for _ in range(self.n_estimators)]
        return self

    def predict(self, X: FloatArray) -> FloatArray:
        covariates = np.asarray(X, dtype=np.float32)
        total = np.zeros(len(covariates))
        for tree in self.trees_:
            total += tree.predict(covariates)[:, 0]
        return total / len(self.trees_)

    def _grow(self, X: NDArray[np.float32], y: FloatArray, rng: np.random.RandomState) -> Any:
        n, n_covariates = X.shape
        rows = rng.randint(n, size=n) if self.bootstrap else rng.permutation(n)[: n // 2]
        X, y = X.take(rows, axis=0), y[rows]
        grower = DecisionTreeRegressor(
            max_features=self.max_features, min_samples_split=MIN_SAMPLES_SPLIT, random_state=rng
        )
        tree = grower.fit(X, y, check_input=False).tree_
        if self.stop_on_constants:
            # Cut each node back with the chance that ranger draws only constants there.
            draws = comb(np.arange(n_covariates + 1), self.max_features)
            chance = draws[count_constant_covariates(tree, X)] / draws[n_covariates]
            cut = rng.random(tree.node_count) < chance
            tree.children_left[cut] = tree.children_right[cut] = LEAF
        return tree


def count_constant_covariates(tree: Any, X: NDArray[np.float32]) -> IntArray:
    """For each node of a tree grown on X, how many covariates take one value in it.

    Nodes are numbered depth first. So once the rows are sorted by leaf, each node holds one run of
    them, and a covariate is constant if it never changes from one row of the run to the next.
    """
    leaves = tree.apply(X)
    order = np.argsort(leaves)
    in_order = X.take(order, axis=0)
    changes = np.zeros(X.shape, dtype=np.int32)
    np.cumsum(in_order[1:] != in_order[:-1], axis=0, dtype=np.int32, out=changes[1:])
    first = np.searchsorted(leaves[order], np.arange(tree.node_count))
    last = first + tree.n_node_samples - 1
    return np.asarray((changes[first] == changes[last]).sum(axis=1))
