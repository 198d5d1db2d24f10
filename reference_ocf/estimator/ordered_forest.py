"""The user's class. It checks input, calls the method, and labels the results."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reference_ocf import forest, importance, storage
from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.conditions import check_conditions
from reference_ocf.data import sample_checks
from reference_ocf.data.encoding import Encoding
from reference_ocf.data.tree_format import tree_as_lists, trees_from_lists
from reference_ocf.engine import blind_spots, cautions, contrasts, prediction, settings
from reference_ocf.engine.chunked_effects import estimate_effects
from reference_ocf.engine.debiased import usual_trees, with_short_step
from reference_ocf.engine.ensemble import Ensemble, Sample, fill_ensemble, grow_ensemble
from reference_ocf.engine.evaluation import held_out_probabilities
from reference_ocf.engine.out_of_sample import out_of_sample_probabilities
from reference_ocf.engine.subgroups import Subgroups
from reference_ocf.engine.survey_design import SurveyDesign, refuse_design, without_design
from reference_ocf.engine.work import Running
from reference_ocf.estimator.debiased_mean import debiased_mean
from reference_ocf.estimator.most_probable import MostProbable
from reference_ocf.estimator.sklearn_protocol import not_fitted
from reference_ocf.forest import EmptyLeaf
from reference_ocf.randomness import share_of
from reference_ocf.results import ConditionsReport, MarginalEffects, Report
from reference_ocf.results.evaluation import Evaluation
from reference_ocf.results.labelled_effects import TITLES
from reference_ocf.results.reports import model_summary
from reference_ocf.results.tables import effects_table, interval_table, with_cautions
from reference_ocf.split_criterion import Criterion

Summary = Literal["at_mean", "at_median", "mean", "median", "each", "debiased_mean"]
Names = str | int | Iterable[str | int]


class OrderedCorrelationForest(MostProbable):
    """Random forests for an ordered outcome, with standard errors and marginal effects.

    Parameters
    ----------
    n_estimators
        Trees for each class.
    criterion
        The reading of the splitting rule (3.6): "paper", "weighted" or "r-ocf".
    honesty
        Split the sample once, into rows that place the splits and rows that fill the leaves
        (Definition 1). The paper's standard errors need it.
    honesty_fraction
        The share of rows that place the splits, rounded down.
    alpha
        The least share of a node's rows that each child must get (Definition 3), up to 0.5.
        Trees can seldom split off a level that is rarer than this, and `fit` warns of such levels.
    max_features
        Candidate columns at each node: a count, a share, "ceil_sqrt", "sqrt", "log2", or None for
        all. An unordered covariate of three or more levels counts one column for each.
    min_samples_split, min_samples_leaf
        The fewest rows that a node needs to split, and that each child must get.
    max_depth
        The most splits from the root to a leaf, or None for no limit.
    max_samples
        The share of the training rows that grows each tree, rounded down.
    bootstrap
        Draw those rows with replacement. The paper's theory asks for False.
    random_split
        The pi of Definition 2: the chance that a node gets a single random candidate.
    empty_leaf
        Where a point's leaf holds no honest row, leave the tree out ("skip"), or count it as 0
        ("zero").
    n_jobs
        How many cores grow trees, predict and compute effects; -1 for all. It changes no result.
        None is one, unless `joblib.parallel_config` says otherwise.
    random_state
        The seed. A whole number gives the same forest on every machine.
    verbose
        Above 0, show progress bars.
    check_memory
        Refuse a fit that would need more memory than is available, before it starts.

    Attributes
    ----------
    classes_ : (n_classes,)
        The labels, from the lowest class to the highest.
    feature_names_in_ : (n_features_in_,)
        The names of the covariates; `x0`, `x1`, ... for an array.
    estimation_rows_
        The positions in X of the rows that fill the leaves.
    seed_
        The seed that was used, also where `random_state` is None.
    encoding_
        How covariates become the columns that the trees split.
    ensemble_
        The fit in numbers: `.forests[m]` is the `Forest` of class m, and `.sample` the data.

    Examples
    --------
    >>> x = np.arange(120.0)
    >>> model = OrderedCorrelationForest(n_estimators=50, random_state=0).fit(x[:, None], x // 40)
    >>> model.predict([[10], [60], [110]])
    array([0., 1., 2.])
    """

    def __init__(
        self,
        n_estimators: int = 2000,
        *,
        criterion: Criterion = "paper",
        honesty: bool = True,
        honesty_fraction: float = 0.5,
        alpha: float = 0.2,
        max_features: int | float | str | None = "ceil_sqrt",
        min_samples_split: int = 6,
        min_samples_leaf: int = 1,
        max_depth: int | None = None,
        max_samples: float = 0.5,
        bootstrap: bool = False,
        random_split: float = 0.0,
        empty_leaf: EmptyLeaf = "skip",
        n_jobs: int | None = None,
        random_state: int | np.random.Generator | np.random.RandomState | None = None,
        verbose: int = 0,
        check_memory: bool = True,
    ) -> None:
        self.n_estimators = n_estimators
        self.criterion = criterion
        self.honesty = honesty
        self.honesty_fraction = honesty_fraction
        self.alpha = alpha
        self.max_features = max_features
        self.min_samples_split = min_samples_split
        self.min_samples_leaf = min_samples_leaf
        self.max_depth = max_depth
        self.max_samples = max_samples
        self.bootstrap = bootstrap
        self.random_split = random_split
        self.empty_leaf = empty_leaf
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose
        self.check_memory = check_memory

    @without_design
    def fit(self, X: Any, y: Any) -> Self:
        """Grow one forest for each class.

        Parameters
        ----------
        X : DataFrame or array, (n_rows, n_covariates)
            Numbers, booleans, text or categoricals, with no missing value.
        y : (n_rows,)
            Numbers, or an ordered pandas Categorical.
        """
        encoding, matrix, classes, codes = sample_checks.read_data(X, y)
        chosen = settings.forest_settings(self.get_params(), matrix.shape[1])
        n_jobs = settings.worker_count(self.n_jobs)
        if chosen.honesty:
            sample_checks.check_enough_rows(
                len(codes), share_of(len(codes), chosen.honesty_fraction)
            )
        sample = Sample.split(matrix, codes, chosen, settings.empty_leaf_rule(self.empty_leaf))
        blind_spots.warn_of_gaps(sample, classes)
        blind_spots.warn_of_rare_values(sample, encoding)
        check_memory = settings.flag("check_memory", self.check_memory)
        ensemble = grow_ensemble(sample, len(classes), n_jobs, self.verbose, check_memory)
        return self._adopt(encoding, classes, ensemble, X)

    def predict_proba(self, X: Any, normalize: bool = True) -> FloatArray:
        """Class probabilities (3.8), as (n_rows, n_classes), in the order of `classes_`.

        Each class has its own forest, so rows sum to one only with `normalize`.
        """
        ensemble = self._fitted()
        normalize = settings.flag("normalize", normalize)
        estimate = prediction.probabilities(ensemble, self.encoding_.encode(X), *self._running)
        return forest.normalize(estimate, ensemble.class_shares) if normalize else estimate

    @without_design
    def predict_interval(self, X: Any, level: float = 0.95) -> pd.DataFrame:
        """Probabilities with standard errors (3.13) and confidence intervals.

        Returns
        -------
        DataFrame
            By row, then class: `row` (the position in X), `group` (the class), `estimate`,
            `std_error`, `conf_low`, `conf_high`. The estimate is normalised, the standard error
            comes from the weights before normalising, and the interval is cut to [0, 1].
        """
        ensemble = self._fitted()
        if not ensemble.sample.is_honest:
            raise ValueError(
                "Standard errors need an honest forest, and this one is adaptive. "
                "Fit again with honesty=True."
            )
        level = settings.between("level", level, "(0, 1)")
        points = self.encoding_.encode(X)
        estimate, std_error = prediction.probabilities_with_errors(ensemble, points, *self._running)
        estimate = forest.normalize(estimate, ensemble.class_shares)
        return interval_table(self.classes_, estimate, std_error, level)

    def weights(self, X: Any) -> FloatArray:
        """The weights (3.11, 3.12), as (n_classes, n_rows, n_estimation_rows).

        The last axis follows `estimation_rows_`. A result over 2 GB is refused.
        """
        return prediction.weights(self._fitted(), self.encoding_.encode(X), *self._running)

    def apply(self, X: Any) -> IntArray:
        """Each row's leaf, as (n_classes, n_rows, n_trees), by the node numbers of `to_trees`."""
        return prediction.leaf_numbers(self._fitted(), self.encoding_.encode(X), *self._running)

    def marginal_effects(
        self,
        X: Any = None,
        summary: Summary = "at_mean",
        covariates: Names | None = None,
        discrete: Names | None = None,
        bandwidth: float = 0.1,
        level: float = 0.95,
        normalize: bool = True,
        sample_weight: Any = None,
        groups: Any = None,
        by: Any = None,
        trees: int | None = None,
    ) -> MarginalEffects:
        """Marginal effects (3.9, 3.10), with standard errors (3.15) if honest or debiased.

        Parameters
        ----------
        X
            The rows to summarise over; by default those given to `fit`. A covariate's spread,
            range and values always come from the rows given to `fit`.
        summary
            "at_mean" or "at_median": the effect at that one point. "mean" or "median": of the
            effects at all rows. "each": one effect for each row. "debiased_mean" is not from the
            paper: it is the mean effect, corrected by the forest's own residuals.
        covariates
            Names or positions; by default all.
        discrete
            The numeric covariates that move from one observed value to the next. By default,
            those with two values, or with at most 10 whole ones. Categoricals always do.
        bandwidth
            The omega of (3.10): a continuous covariate moves this many standard deviations
            each way. If its values repeat, it moves at least the usual gap between them.
        level
            The confidence level, such as 0.95.
        normalize
            Compare normalised probabilities, so that effects sum to zero over the classes.
        sample_weight, groups : (n_rows,)
            For "debiased_mean" only: the sampling weight and the cluster of each row that was
            given to `fit`, in the order of those rows. Several columns can define a cluster.
        by
            For "debiased_mean" only: give the effects within each subgroup. It is a covariate's
            name, or one value for each row that was given to `fit`.
        trees
            For "debiased_mean" only: the most trees of each class to use, or with `groups` to grow
            for each fold. By default 100, or more if `max_samples` is above 0.5.
        """
        ensemble, encoding = self._fitted(), self.encoding_
        if isinstance(X, str):
            raise ValueError(f"X takes rows of covariates. Did you mean summary={X!r}?")
        summary = settings.one_of("summary", summary, list(TITLES))
        bandwidth = settings.between("bandwidth", bandwidth, "(0, inf)")
        level = settings.between("level", level, "(0, 1)")
        normalize = settings.flag("normalize", normalize)
        if summary != "debiased_mean":
            refuse_design(f"summary={summary!r}", sample_weight, groups)
            if by is not None or trees is not None:
                name = "trees" if by is None else "by"
                raise ValueError(f"{name} works only with summary='debiased_mean'.")
        elif by is not None and X is not None:
            raise ValueError("by divides the rows given to fit. Leave out X, or leave out by.")
        elif not normalize:
            raise ValueError("Debiased effects are always normalised. Leave out normalize=False.")
        chosen = list(encoding) if covariates is None else encoding.select(covariates)
        if not chosen:
            raise ValueError("covariates is empty. Name at least one, or pass None for all.")
        named = None if discrete is None else encoding.select(discrete)

        observed = ensemble.sample.X
        points = observed if X is None else encoding.encode(X)
        if summary in ("at_mean", "at_median"):
            points = contrasts.typical_point(encoding, points, summary)
        wanted = [
            c for one in chosen for c in contrasts.contrasts_of(one, observed, bandwidth, named)
        ]
        if summary == "debiased_mean":
            return debiased_mean(
                ensemble,
                encoding,
                self.classes_,
                points,
                [with_short_step(contrast, observed, bandwidth) for contrast in wanted],
                self._design(sample_weight, groups),
                None if by is None else Subgroups.read(by, encoding, observed, self._index),
                usual_trees(ensemble) if trees is None else settings.whole("trees", trees, 1),
                level,
                self._growing,
            )

        estimate, std_error = estimate_effects(
            ensemble, points, wanted, summary, normalize, *self._running
        )
        terms = [contrast.covariate.name for contrast in wanted]
        labels = [c.labels(points) if summary == "each" else [c.label(points)] for c in wanted]
        table = effects_table(self.classes_, terms, labels, estimate, std_error, level)
        doubts = cautions.joined(
            cautions.of_the_papers_effects(ensemble.sample, points, wanted, summary),
            cautions.of_tied_columns(encoding, observed, terms),
            cautions.where(std_error == 0, cautions.ZERO_ERROR),
        )
        table = with_cautions(table, doubts)
        return MarginalEffects(
            table if summary == "each" else table.drop(columns="row"), summary, level
        )

    @without_design
    def out_of_sample_proba(self) -> FloatArray:
        """The probabilities of each row given to `fit`, without that row's own outcome.

        Not from the paper. A row that grew some trees is predicted by the others, and an honest
        row is taken out of its leaves. The result is normalised, and is (n_rows, n_classes).
        """
        return out_of_sample_probabilities(self._fitted(), *self._running)

    @without_design
    def evaluate(self, folds: int = 5, trees: int = 400, groups: Any = None) -> Evaluation:
        """Score class shares, an ordered logit, this forest and its calibrated form.

        Not from the paper. All four are fitted again without each fold of the rows, and are
        scored on that fold. So no row's outcome has any part in its own predictions.

        Parameters
        ----------
        folds
            Into how many parts the rows are dealt at random.
        trees
            The most trees for each class in a fold's forest, which has this model's settings.
        groups : (n_rows,)
            The cluster of each row given to `fit`. Each cluster then stays within one fold.
        """
        ensemble = self._fitted()
        folds, trees = settings.whole("folds", folds, 2), settings.whole("trees", trees, 1)
        trees = min(trees, ensemble.n_trees)
        clusters = self._design(None, groups).clusters
        probabilities = held_out_probabilities(ensemble, folds, trees, clusters, self._growing)
        y = ensemble.sample.y
        return Evaluation(probabilities, y, self.classes_, folds, trees, clusters=clusters)

    @property
    def feature_importances_(self) -> FloatArray:
        """Each covariate's share in what the splits separate. See `reference_ocf.importance`."""
        ensemble = self._fitted()
        n_columns = ensemble.sample.X.shape[1]
        gains = np.sum([importance.split_gains(one, n_columns) for one in ensemble.forests], axis=0)
        return importance.as_shares(np.array([gains[c.columns].sum() for c in self.encoding_]))

    def summary(self) -> Report:
        """The sample, the settings, the classes, and each covariate's kind and importance."""
        return model_summary(
            self._fitted(), self.encoding_, self.classes_, self.feature_importances_
        )

    def conditions(self) -> ConditionsReport:
        """How far the model meets Definitions 1 to 4, and which setting to change."""
        return ConditionsReport(tuple(check_conditions(self._fitted())))

    def to_trees(self) -> list[list[dict[str, list[Any]]]]:
        """For each class and tree, the lists `left`, `right`, `feature` and `threshold`.

        Node 0 is the root, and -1 marks a leaf. `feature` counts in `encoding_.column_names`.
        """
        return [[tree_as_lists(tree) for tree in one.trees] for one in self._fitted().forests]

    @classmethod
    def from_trees(
        cls,
        trees: Sequence[Sequence[Mapping[str, Any]]],
        X: Any,
        y: Any,
        estimation_rows: Any,
        empty_leaf: EmptyLeaf = "skip",
    ) -> Self:
        """A fitted honest model over trees that were grown anywhere.

        Parameters
        ----------
        trees
            In the layout of `to_trees`, with equally many for each class.
        X, y
            The whole sample.
        estimation_rows
            The positions of the rows that fill the leaves. The standard errors hold only if no
            tree saw their outcomes, which the trees cannot show.
        """
        encoding, matrix, classes, codes = sample_checks.read_data(X, y)
        if len(trees) != len(classes):
            raise ValueError(
                f"trees holds {len(trees)} forests but y has {len(classes)} classes. Give one list "
                "of trees for each class; declare a class without rows in an ordered Categorical."
            )
        by_class = [
            trees_from_lists(t, matrix.shape[1], f"trees[{m}]") for m, t in enumerate(trees)
        ]
        if len(set(sizes := [len(one) for one in by_class])) > 1:
            raise ValueError(f"The classes have {sizes} trees. Give equally many for each.")
        rows = sample_checks.read_estimation_rows(estimation_rows, len(codes))
        sample = Sample(matrix, codes, rows, None, settings.empty_leaf_rule(empty_leaf))
        blind_spots.warn_of_gaps(sample, classes)
        model = cls(n_estimators=sizes[0], empty_leaf=empty_leaf)
        return model._adopt(encoding, classes, fill_ensemble(sample, by_class))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model to a file, atomically. The file holds the training data."""
        ensemble, parameters = self._fitted(), self.get_params()
        del parameters["check_memory"]  # it is about this machine, and not part of the format
        if isinstance(self.random_state, np.random.Generator | np.random.RandomState):
            parameters["random_state"] = self.seed_
        storage.save(storage.SavedModel(parameters, self.encoding_, self.classes_, ensemble), path)

    @classmethod
    def load(cls, path: str | os.PathLike[str], check_memory: bool = True) -> Self:
        """Read a model that `save` wrote. It runs no code from the file.

        With `check_memory`, a model that will not fit in memory is refused before it is read.
        """
        saved = storage.load(path, settings.flag("check_memory", check_memory))
        return (
            cls()
            .set_params(**saved.parameters)
            ._adopt(saved.encoding, saved.classes, saved.ensemble)
        )

    def _adopt(
        self, encoding: Encoding, classes: NDArray[Any], ensemble: Ensemble, X: Any = None
    ) -> Self:
        sample = ensemble.sample
        self._index = X.index if isinstance(X, pd.DataFrame) else None  # to check weights by
        self.encoding_ = encoding
        self.classes_ = classes
        self.ensemble_ = ensemble
        self.feature_names_in_ = np.array(encoding.names, dtype=object)
        self.n_features_in_ = len(encoding.names)
        self.estimation_rows_ = sample.estimation_rows.copy()
        self.seed_ = None if sample.settings is None else sample.settings.seed
        return self

    @property
    def _running(self) -> tuple[int, int]:
        """The engine's last two arguments, `verbose` and `n_jobs`."""
        return self.verbose, settings.worker_count(self.n_jobs)

    @property
    def _growing(self) -> Running:
        """The same for work that grows more forests."""
        return Running(*self._running, settings.flag("check_memory", self.check_memory))

    def _design(self, sample_weight: Any, groups: Any) -> SurveyDesign:
        return SurveyDesign.read(sample_weight, groups, len(self._fitted().sample.y), self._index)

    def _fitted(self) -> Ensemble:
        if not hasattr(self, "ensemble_"):
            raise not_fitted()
        return self.ensemble_
