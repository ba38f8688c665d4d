"""The estimator that users fit: scikit-learn's protocol around `inference.fit`."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from mixreg.estimators.fitted import PER_ROW, FittedMixture, as_series, per_row
from mixreg.fitting.solver import one_line
from mixreg.fitting.standards import Standards
from mixreg.formula.concomitants import Coding
from mixreg.formula.responses import listed_levels, sorted_levels
from mixreg.inference.attributes import mixture_from
from mixreg.inference.data import Data, Places
from mixreg.inference.fit import Fit, fit_data
from mixreg.inference.prediction import Forecast
from mixreg.inference.summary import Summary, summarise
from mixreg.model.categorical import guessed_order
from mixreg.model.families import NAMES, family_named
from mixreg.model.mixture import Array, Mixture
from mixreg.model.options import Options
from mixreg.model.refusals import fractions
from mixreg.model.sample import Sample, by_index
from mixreg.model.specification import applicable, choose_family
from mixreg.support.errors import ConfigError, DataError, MixregWarning

_WITHOUT_TRIALS = (
    "The model was fitted with trials, and got none here, so each row counts as one trial: a mean"
    " is a probability, and no count. Give trials, or trials=1. scikit-learn's own scorers and"
    " cross_val_predict never pass them on, so their numbers are wrong; use the default score or"
    " mixreg.log_likelihood_scorer, with metadata routing."
)


def _given(columns: Mapping[str, Any]) -> list[str]:
    return [name for name, values in columns.items() if values is not None]


@dataclass(eq=False, repr=False)
class MixtureRegression(FittedMixture):
    """A finite mixture of regressions.

    Parameters
    ----------
    n_components : the number of lines, K. It is never lowered.
    algorithm : "em", "cem" (classification EM) or "sem" (stochastic EM, its last iterate).
    shrinkage : None, "ridge", "liu_hkp" or "liu_iterative", which act on the columns as given, the
        intercept included; or "lasso", under which each component selects its own columns.
    variance_penalty : "auto" stops spurious components and leaves real ones alone. A number is
        the a_n of Depraetere & Vandebroek, and 0 is plain maximum likelihood.
    equal_variance : whether the components share one variance.
    fit_intercept : whether the lines have intercepts; or that for each of them.
    keep_posterior : whether CEM and SEM weight the rows of a class by their posteriors.
    init : "auto", "viele_tong", "random_partition", or a dict of `weights`, `intercept`, `coef`
        and `sigma`.
    n_init : the number of random starts, which `init="auto"` draws anew in each round.
    stopping : "absolute", "relative" or "aitken": what `tol` bounds in the log-likelihood.
        "polish" is Depraetere & Vandebroek's protocol: Aitken's rule for each start, their two
        rules for discarding one, and a final polish of the best.
    tol : 0 runs exactly `max_iter` iterations.
    max_iter : the most M-steps of the final run.
    accelerate : whether EM uses SQUAREM. False gives the textbook iterates.
    random_state : a seed or generator. The same seed gives the same fit at any `n_jobs`.
    n_jobs : threads; None is one and -1 is all.
    family : the law of the response, such as "gaussian" or "poisson". docs/models.md lists them.
    df : Student's degrees of freedom. None estimates one value for all components.
    zero_component : whether there is also a point mass at 0, beyond the K lines.
    shared : the columns of X, by name or place, that have one coefficient for all components.
    component_terms : for each component, the columns that it has.
    missing : "raise", or "model" to fit the joint normal law of X and y to the observed cells.
    weight_type : "frequency" if weights count rows, or "sampling" if only their ratios matter.
    equal_random_covariance : whether the components share the covariance of any random effects,
        which `fit_formula` takes.
    rounding : the step to which the response was rounded, if the likelihood is to allow for that.
    levels : those of an ordinal or multinomial response, in order. None takes them sorted.
    lasso_penalty : "auto", or glmnet's lambda for all components. `lasso_penalty_` has those used.

    Attributes
    ----------
    weights_, intercept_, coef_, sigma_ : shapes (K,), (K,), (K, p) and (K,). Components are in
        order of falling weight, or in the order of a start given as a dict.
    shape_, theta_ : (K,), in place of `sigma_` for the gamma, negative binomial and beta-binomial.
    threshold_ : (K, levels - 1), for the ordinal family. The multinomial has an `intercept_` and a
        row of `coef_` for each level but the first.
    skew_, tail_ : the shape of the skewed family.
    random_covariance_, spread_ : (K, r, r), and the slopes of log sigma, where a model has them.
    df_, zero_weight_ : Student's degrees of freedom, and the weight of a point mass.
    concomitant_coef_ : (K, 1 + g) log-odds against the first component, or None.
    log_likelihood_ : unpenalised, at these parameters.
    n_iter_, converged_ : of the final run.
    n_parameters_ : the number of free parameters.
    warnings_ : the text of every warning that the fit gave.
    """

    n_components: int = 2
    _: KW_ONLY
    algorithm: str = "em"
    shrinkage: str | None = None
    variance_penalty: float | str = "auto"
    equal_variance: bool = False
    fit_intercept: bool | Sequence[bool] = True
    keep_posterior: bool = False
    init: str | Mapping[str, Any] = "auto"
    n_init: int | str = "auto"
    stopping: str = "absolute"
    tol: float = 1e-9
    max_iter: int = 2000
    accelerate: bool = True
    random_state: Any = None
    n_jobs: int | None = None
    family: str | Sequence[str] = "gaussian"
    df: float | None = None
    zero_component: bool = False
    shared: Sequence[str | int] | None = None
    component_terms: Sequence[Sequence[str | int]] | None = None
    missing: str = "raise"
    weight_type: str = "frequency"
    equal_random_covariance: bool = True
    rounding: float | None = None
    levels: Sequence[Any] | None = None
    lasso_penalty: float | str = "auto"

    # With scikit-learn's metadata routing, these arrive without being asked for.
    __metadata_request__predict: ClassVar = dict.fromkeys(PER_ROW, True)
    __metadata_request__score: ClassVar = __metadata_request__predict | {"sample_weight": True}
    __metadata_request__fit: ClassVar = __metadata_request__score | {"censoring": True}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        curved = self.family in NAMES and family_named(self.family).link != "identity"
        tags.target_tags.positive_only = curved
        tags.input_tags.allow_nan = self._takes_missing_cells
        return tags

    @property
    def _takes_missing_cells(self) -> bool:  # type: ignore[override]
        return self.missing == "model"

    @property
    def _options(self) -> Options:
        return Options(**{field.name: getattr(self, field.name) for field in fields(Options)})

    def _weighted(self, sample: Sample, sample_weight: Any) -> Sample:
        weights = per_row("sample_weight", sample_weight, len(sample))
        sampled = weights is not None and self.weight_type == "sampling"
        return replace(sample, weights=weights, sampled=sampled)

    def _read(self, X: Any, y: Any, sample_weight: Any, concomitants: Any, **columns: Any) -> Data:
        """The arguments of `fit`. From here on, the estimator knows its columns."""
        self._forget()
        family, self._coding = choose_family(self._options, _given(columns)), None
        if concomitants is not None:
            self._coding = Coding.learn(concomitants, self.n_components)
        x, self._levels = self._predictors(X, reset=True), ()
        if family.has_levels and y is not None:
            given = self.levels
            self._levels = sorted_levels(as_series(y)) if given is None else listed_levels(given)
        y, z = self._response(y, len(x)), self._concomitants(concomitants, len(x))
        rows = self._rows(x, y, z, **columns)
        gate_names = self._coding.names if self._coding else []
        sample, where = self._weighted(rows, sample_weight), Places(np.arange(len(x)))
        parts = {name: [name] for name in sample.parts}
        parts |= {"levels": list(self._levels)} if family.has_levels else {}
        return Data(sample, family, where, self._feature_names, gate_names, parts)

    def _adopt(self, fit: Fit, remarks: Sequence[str] = ()) -> Self:
        self._fit, self._levels = fit, fit.structure.parts.get("levels", ())
        self.__dict__.update(fit.attributes())
        self.log_likelihood_, self.n_parameters_ = fit.log_likelihood, fit.n_parameters
        self.n_iter_, self.converged_ = fit.n_iter, fit.converged
        self.warnings_ = [*remarks, *fit.warnings_]
        return self

    def _remarks(self, data: Data) -> list[str]:
        """Fractions are fitted as scikit-learn's own GLMs fit them, but not in silence."""
        fraction = fractions(data.family, data.sample, by_index)
        order = guessed_order(data.family, "y", self._levels) if self.levels is None else []
        return [*(self._coding.warnings if self._coding else []), *order, *filter(None, [fraction])]

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        concomitants: Any = None,
        *,
        groups: Any = None,
        offset: Any = None,
        trials: Any = None,
        censoring: Any = None,
        choice_set: Any = None,
    ) -> Self:
        """Concomitants may be numeric or categorical.

        Rows with the same label in `groups` share a component.
        `censoring` is -1 where the true response is at most y, 0 where it is y, and 1 at least y.
        Rows with the same label in `choice_set` are the alternatives of one choice.
        """
        options = self._options
        columns = {"groups": groups, "offset": offset, "trials": trials, "censoring": censoring}
        data = self._read(X, y, sample_weight, concomitants, **columns, choice_set=choice_set)
        for message in self._adopt(fit_data(data, options), self._remarks(data)).warnings_:
            warnings.warn(message, MixregWarning, stacklevel=2)
        return self

    @property
    def _mixture(self) -> Mixture:
        """From the attributes, which a user may have changed."""
        check_is_fitted(self)
        fit = self._fit
        return mixture_from(vars(self), fit.structure, fit.terms, fit.mixture.predictors)

    def _new_rows(
        self, x: Array, y: Array, z: Array | None, columns: Mapping[str, Any]
    ) -> tuple[Mixture, Sample]:
        mixture, fit, given = self._mixture, self._fit, _given(columns)
        if fit.record.has_offset and "offset" not in given:
            raise DataError(
                "The model was fitted with an offset, so give one here too; 0 gives rates."
            )
        if fit.record.has_given and mixture.family.given == "trials" and "trials" not in given:
            warnings.warn(_WITHOUT_TRIALS, MixregWarning, stacklevel=4)
        mixture = replace(mixture, family=choose_family(fit.options, given))
        return mixture, applicable(mixture, fit.terms, self._rows(x, y, z, **columns), by_index)

    def score(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        concomitants: Any = None,
        *,
        groups: Any = None,
        offset: Any = None,
        trials: Any = None,
        choice_set: Any = None,
    ) -> float:
        """R squared of the mixture's mean. To choose K, use `log_likelihood_scorer` instead."""
        from sklearn.metrics import r2_score

        if self._levels:
            raise ConfigError("A response with levels has no R squared. Use log_likelihood_scorer.")
        columns = {"groups": groups, "offset": offset, "trials": trials, "choice_set": choice_set}
        means = self.predict(X, concomitants, **columns)
        y = self._response(y, len(means))
        weights, seen = per_row("sample_weight", sample_weight, len(y)), ~np.isnan(y)
        weights = None if weights is None else weights[seen]
        return float(r2_score(y[seen], means[seen], sample_weight=weights))

    def criteria(
        self, X: Any, y: Any, sample_weight: Any = None, concomitants: Any = None, **columns: Any
    ) -> dict[str, float]:
        """All 18 order-selection criteria on these rows. Smaller is better."""
        mixture, rows = self._observed(X, y, concomitants, columns)
        rows = self._weighted(rows, sample_weight).effective()
        line = one_line(Standards(rows, replace(self._fit.structure, family=mixture.family)))
        return replace(self._fit, mixture=mixture).criteria(rows, line.log_likelihood)

    def summary(
        self,
        method: str = "auto",
        *,
        level: float = 0.95,
        n_bootstrap: int = 500,
        random_state: Any = None,
    ) -> Summary:
        """Estimates with standard errors and intervals.

        `method` is "small_sample", "information", "sandwich", "bootstrap" or "none". "auto" takes
        the first, or sandwich errors under sampling weights; and the bootstrap for CEM, SEM and
        shrinkage, where no other is valid.
        """
        check_is_fitted(self)
        resampling = {"n_bootstrap": n_bootstrap, "random_state": random_state}
        return summarise(fit_of(self), method, level=level, **resampling)


def estimator_of(fit: Fit, coding: Coding | None, named: bool = True) -> MixtureRegression:
    """The estimator of a fit that was made without one. `named` says that X has named columns."""
    model, names = MixtureRegression(**vars(fit.options)), fit.terms.names[1:]
    model._coding, model.n_features_in_ = coding, len(names)
    if named and names:
        model.feature_names_in_ = np.array(names, object)
    return model._adopt(fit)


def fit_of(model: MixtureRegression) -> Fit:
    """With any change that a user has made to the attributes."""
    return replace(model._fit, mixture=model._mixture)


def coding_of(model: MixtureRegression) -> Coding | None:
    return model._coding


def observed_by(model: Any, X: Any, y: Any, concomitants: Any, **columns: Any) -> Forecast:
    """Any of the estimators' mixtures, at these rows with their responses."""
    return Forecast(*model._observed(X, y, concomitants, columns))
