authors: Ghanem, Hatefi and Usefi
topic: ridge and Liu-type shrinkage
citation: >-
  Ghanem, E., Hatefi, A. and Usefi, H. (undated). Unsupervised Liu-type shrinkage estimators for mixture
  of regression models.
headline: >-
  The tables follow the authors' public scripts, which differ from the text in the predictors, the error
  variances and the third component.
methods: [method, algorithm]

design:
  - >-
    When predictors are nearly collinear, the maximum likelihood (ML) estimates of their coefficients are
    unstable. Ghanem, Hatefi and Usefi replace the least squares step of EM, CEM and SEM by one that
    shrinks. Let W hold a component's posteriors, and let S = X′WX. Ridge regression (Hoerl and Kennard,
    1970) estimates the coefficients by b = (S + kI)⁻¹X′Wy, where a larger k gives more stability and more
    bias. The Liu-type estimator (Liu, 2003) is (S + kI)⁻¹(X′Wy − db). Its second constant d is chosen to
    minimise the estimated MSE, and can undo part of that bias.
  - >-
    They try two rules for the Liu-type k. The HKP rule, after Hoerl, Kennard and Baldwin (1975), sets it
    once, to pσ²/b′b for p coefficients. The iterative rule sets it in every iteration so that the largest
    eigenvalue of S + kI is 100 times the smallest.
  - >-
    Their simulations have two or three components, 60 or 100 rows, and predictors that share a common
    factor with a loading ρ of 0.88 to 0.99. They also resample the bone densities of 182 women from the
    NHANES III survey. Their tables give the cross-validated root mean squared error of prediction (RMSEP),
    and for the bone data the root of the estimates' sum of squared errors (SSE). The SSE of the
    simulations is in figures only. They conclude that Liu-type estimators beat ridge and ML, and
    recommend HKP with CEM.

abstract: >-
  Ridge and Liu-type shrinkage mostly improve estimates from collinear predictors, but the published
  tables come from other data than the text describes, and on the described data the gain is smaller.
results:
  - >-
    The authors' scripts are public, and following them we match {run} of the informative cells, against
    {printed} from the text. The scripts leave a square root out of the formula for the predictors,
    which makes them much more collinear than described. Shrinkage gains more there. As run, the median SSE of the
    coefficients is {gain[as_run][ridge]:.2f} times ML's for ridge, {gain[as_run][liu_hkp]:.2f} for HKP and
    {gain[as_run][liu_iterative]:.2f} for the iterative rule, as geometric means over the designs. As printed,
    the three ratios are {gain[as_printed][ridge]:.2f}, {gain[as_printed][liu_hkp]:.2f} and
    {gain[as_printed][liu_iterative]:.2f}. So ridge and HKP still beat ML, but the iterative rule does not.
  - >-
    The iterative rule gives a negative k whenever S is already well conditioned, and then it amplifies
    the noise. This accounts for the few published cells at ρ = 0.90 that lie far above their neighbours;
    as run, ours are high in the same places. In the scripts' three-component design,
    {least_stopped:.0%} to {most_stopped:.0%} of SEM's fits stop early because a component empties.
    As in the scripts, they count as they stand.
  - >-
    We do not find that BIC chooses two components for the bone data. EM, started from the printed two
    lines, ends with a BIC that is {bic_printed:.1f} above that of a single line, where lower is better.
    The best of many random starts is still {bic_searched:.1f} above, and is a spurious optimum, whose
    second component holds {least_weight:.1%} of the rows.

main_figure:
  name: figure_01
  caption: >-
    The SSE of the coefficients with two components and 60 rows. It corresponds to their Figure 1, whose
    values we do not have.
main_table:
  caption: Median RMSEP with two components and 60 rows, at three of the five values of ρ in their Table 1.
  where: {table: table_01, statistic: median, rho: [0.88, 0.95, 0.99]}
  rows: [method, algorithm]
  columns: [rho]
  labels:
    method: {ml: ML, ridge: Ridge, liu_hkp: "Liu-type, HKP", liu_iterative: "Liu-type, iterative"}
    algorithm: {em: EM, cem: CEM, sem: SEM}
    rho: {0.88: ρ = 0.88, 0.95: ρ = 0.95, 0.99: ρ = 0.99}

departures:
  - text: >-
      Each predictor's own noise is multiplied by 1 − ρ², without the printed square root, and every error
      variance is 0.5.
    evidence: authors' code
    options: [covariate_square_root, error_variance]
  - text: >-
      With three components, the second one takes the place of the third, both in generating the data and
      in predicting.
    evidence: authors' code
    options: [third_component_used]
  - text: The Liu-type estimate is (S + kI)⁻¹(S − dI)b, unlike their equation 23, which we gave above.
    evidence: authors' code
    options: [liu_on_ridge]
  - text: >-
      A component keeps its old coefficients once the square root of the condition number of S + kI
      reaches 2,000.
    evidence: authors' code
    options: [max_condition]
  - text: When a component has at most one row, CEM and SEM return the estimate of the iteration before.
    evidence: authors' code
    options: [small_class_steps_back]
  - text: The errors on the bone data take 0.6, not 0.64, as the true first weight.
    evidence: authors' code
    options: [bone_weights]
  - text: >-
      On the bone data, the errors in the two variances are pooled instead of summed, and the tables cut
      off their last digit instead of rounding it.
    evidence: hypothesis
    options: [bone_variances_pooled, bone_truncated]

choices:
  - text: >-
      The text gives no starts, stopping rule or rule of prediction, so we take the scripts'. They predict
      a held-out row by a component drawn at random, and do not reorder the fitted components to match the
      true ones.
  - text: The iterative k may be negative, as in the scripts.
  - text: >-
      The bone data are in raw units with no intercept, as the printed parameters are, although the
      authors' preparation script standardises x and y. Their errors are the root of the SSE, as the
      captions say; the scripts first divide the SSE by the number of parameters.
  - text: >-
      We draw 2,000 bone samples, as the text says. For the Monte Carlo error of the published numbers we
      assume the scripts' 1,000.

ruled_out: []

errata:
  - label: equation 25
    text: >-
      This formula for d misprints their Lemma 4(ii). The scripts follow the lemma, and so do both of our
      readings. The HKP rule needs σ² where σ is printed.
  - label: Figures 4, 8 and 9
    text: >-
      Figure 4 is captioned as showing the weights, which leaves no figure of the coefficients at n = 60,
      and Figures 8 and 9 repeat the captions of 11 and 12. We take Figure 4 to show the coefficients, and
      Figures 8 and 9 to be for n = 60.

causes:
  - label: "hypothesis: a negative k"
    text: >-
      A few wild fits decide these cells. Ours are high like the published ones, but not by the same amount.
    where: {table: [table_04, table_05], method: [liu_iterative], rho: [0.9]}
  - label: "unexplained: three components at n = 100"
    text: Our medians are slightly higher. We follow the authors' scripts here, and tried nothing further.
    where: {table: [table_05]}
  - label: last digit
    text: These errors are cut to three decimals, so a small difference can move the last one.
    where: {table: [table_02, table_06], parameter: [beta, variance]}
  - label: "unexplained: bone weights and predictions"
    text: >-
      The weights are poorly determined, because one line suffices for these data. The starts, limits
      and true weights are the scripts'; we tried no others.
    where: {table: [table_02, table_06, table_07]}

references:
  - >-
    Hoerl, A. E. and Kennard, R. W. (1970). Ridge regression: biased estimation for nonorthogonal problems.
    Technometrics 12(1), 55-67.
  - >-
    Hoerl, A. E., Kennard, R. W. and Baldwin, K. F. (1975). Ridge regression: some simulations.
    Communications in Statistics 4(2), 105-123.
  - >-
    Liu, K. (2003). Using Liu-type estimator to combat collinearity. Communications in Statistics: Theory
    and Methods 32(5), 1009-1020.

tables:
  table_01: &rmsep
    caption: "Table 1. Median RMSEP and the length of its 95% range: two components, n = 60."
    rows: [method, algorithm]
    columns: [rho, statistic]
    decimals: 1
  table_02: &bone
    caption: "Table 2. Bone data: median and 95% range of the root SSE, n = 60."
    rows: [method, parameter]
    columns: [algorithm, statistic]
    decimals: 3
  table_03: {<<: *rmsep, caption: "Table 3. Median RMSEP and the length of its 95% range: two components, n = 100."}
  table_04: {<<: *rmsep, caption: "Table 4. Median RMSEP and the length of its 95% range: three components, n = 60."}
  table_05: {<<: *rmsep, caption: "Table 5. Median RMSEP and the length of its 95% range: three components, n = 100."}
  table_06: {<<: *bone, caption: "Table 6. Bone data: median and 95% range of the root SSE, n = 100."}
  table_07:
    caption: "Table 7. Bone data: median and 95% range of the RMSEP."
    rows: [method, algorithm]
    columns: [n, statistic]
    decimals: 3
  sse:
    caption: The sums of squared errors behind Figures 1-12.
    rows: [components, n, rho, method, algorithm]
    columns: [parameter, statistic]
  mixture_mean: &by_rho
    caption: Median RMSEP when the mixture mean predicts.
    rows: [components, n, rho]
    columns: [method, algorithm]
    decimals: 2
  stopped_early: {<<: *by_rho, caption: Share of fits that ended early because a component emptied or collapsed.}
  bone_orders:
    caption: "Bone data: fits of the whole population, from random starts and from the printed fit."
    rows: [start, penalty, components]
    columns: [statistic]
  bone_mixture_mean: &bone_by_n
    caption: "Bone data: median RMSEP when the mixture mean predicts."
    rows: [n]
    columns: [method, algorithm]
    decimals: 3
  bone_stopped_early: {<<: *bone_by_n, caption: "Bone data: share of fits that ended early."}

figures:
  figure_01: "Figure 1. SSE of the coefficients: two components, n = 60."
  figure_02: "Figure 2. SSE of the weights: two components, n = 60."
  figure_03: "Figure 3. SSE of the variances: two components, n = 60."
  figure_04: "Figure 4. SSE of the coefficients: three components, n = 60. The paper captions it as the weights."
  figure_05: "Figure 5. SSE of the coefficients: two components, n = 100."
  figure_06: "Figure 6. SSE of the weights: two components, n = 100."
  figure_07: "Figure 7. SSE of the variances: two components, n = 100."
  figure_08: "Figure 8. SSE of the weights: three components, n = 60. The paper captions it as n = 100."
  figure_09: "Figure 9. SSE of the variances: three components, n = 60. The paper captions it as n = 100."
  figure_10: "Figure 10. SSE of the coefficients: three components, n = 100."
  figure_11: "Figure 11. SSE of the weights: three components, n = 100."
  figure_12: "Figure 12. SSE of the variances: three components, n = 100."
  bone_orders: BIC by the number of components, on the whole bone population.
