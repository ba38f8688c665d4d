authors: Depraetere & Vandebroek
topic: choosing the number of components
citation: >-
  Depraetere, N. and Vandebroek, M. Order selection in finite mixtures of linear regressions.
  KU Leuven, Department of Decision Sciences and Information Management.
headline: >-
  The rates reproduce with 50 starts, where the text says 200, and with no interaction in the data
  that are said to have one.
cover: figure_03

departures:
  - text: Each fit has 50 random starts, not 200.
    evidence: hypothesis
  - text: Type 4 data contain no interaction, so type 4 repeats type 1.
    evidence: hypothesis
  - text: Type 8 errors are scaled over the whole sample, which divides each component's variance by its weight.
    evidence: hypothesis
  - text: Six components are fitted to the samples of 300 only.
    evidence: hypothesis
  - text: The relative error of a sigma is divided by the range of the variances, not of the sigmas.
    evidence: hypothesis

causes:
  - label: "hypothesis: outlying parameter sets"
    text: >-
      One set with nearly equal lines can dominate a mean or sd over the 200, and the paper's random
      sets are not ours.
    where: {table: [table_01, table_02]}
  - label: the paper's outliers
    text: The paper itself puts this cell down to three outlying data sets.
    where: {table: [table_06], misspecification: [1], components: [3], proportions: [unequal], n: [300]}
  - label: "unexplained: relative RMSE"
    text: >-
      They are within 11% of the published means, which have long tails. Other scalings of the error
      in sigma fit far worse.
    where: {table: [table_06]}
  - label: "unexplained: superfluous predictors"
    text: >-
      The paper finds more acceptable fits with too many components than we do, and so overfits more.
      Discarding weights under 4/n in place of 7/n does not close the gap.
    where: {misspecification: [2]}
  - label: "hypothesis: the number of starts"
    text: >-
      How often too many components can be fitted depends on the number of starts, which is inferred.
      With 50, the rates of Tables 7 and 8 are within 0.05, and within 0.09 for type 5. Without the
      penalty, types 1, 4 and 5 overfit less than published, and types 6 to 8 a little more.
    where: {table: [table_05, table_07, table_08, table_09]}
  - label: "hypothesis: the sixth component"
    text: >-
      Fitting six components at n = 300 alone suits Table 5, but ties the largest fitted K to n.
      Counting at most five at both sizes mends most of the odds for n and spoils those for K.
    where: {table: [table_10], factor: [n, max_estimated, components]}
  - label: "hypothesis: type 4's separation"
    text: >-
      The paper gives type 4 the success of type 1, yet lower odds at equal separation, so its type 4
      separations must be larger. Adding the printed interaction to the separation overshoots.
    where: {table: [table_10], contrast: [4_vs_1, per_unit]}
  - label: "unexplained: other odds ratios"
    text: >-
      They share a regression with the two groups above. Neither change tried there mends them.
    where: {table: [table_10]}

tables:
  table_01: &mse
    caption: Table 1. Mean and sd of the MSE over the parameter sets, two components.
    rows: [n, parameter, statistic]
    columns: [penalty]
  table_02: {<<: *mse, caption: "Table 2. Mean and sd of the MSE over the parameter sets, three components."}
  table_03:
    caption: >-
      Table 3. The criteria. L is the log-likelihood, m the number of parameters, E the entropy of the
      posteriors, q the coefficients of a component and n_k its expected number of rows.
    header: [criterion, formula]
    content:
      - [aic, "-2L + 2m"]
      - [aicc, "aic + 2m(m + 1)/(n - m - 1)"]
      - [kic, "-2L + 3m"]
      - [kicc, "-2L + n log(n/(n - m + 1)) + n((n - m + 1)(2m + 1) - 2)/((n - m - 1)(n - m + 1))"]
      - [aic4, "-2L + 4m"]
      - [hq, "-2L + 2m log log n"]
      - [caic, "-2L + m(log n + 1)"]
      - [bic, "-2L + m log n"]
      - [abic, "-2L + m log((n + 2)/24)"]
      - [mdl2, "-2L + 2m log n"]
      - [mdl5, "-2L + 5m log n"]
      - [mrc, "sum of n_k log variance_k + n_k(n_k + q)/(n_k - q - 2) - 2 n_k log pi_k"]
      - [mrck, "mrc + K(q + 1)"]
      - [clc, "-2L + 2E"]
      - [awe, "clc + 2m(3/2 + log n)"]
      - [nec, "E/(L - L of one component); 1 at K = 1"]
      - [icl, "clc + 2 sum n_k log pi_k + (m - K + 1) log n - 2 log(B(n_k + 1/2)/B(1/2)), B the multivariate beta"]
      - [icl_bic, "clc + m log n"]
  table_04:
    caption: Table 4. The eight specifications.
    header: [misspecification, meaning]
    content:
      - [1, none]
      - [2, superfluous predictors are fitted]
      - [3, the last predictor is omitted]
      - [4, an interaction is omitted]
      - [5, the predictors are correlated]
      - [6, the errors have heavy tails]
      - [7, the errors are skewed]
      - [8, the errors' variance grows with the predictors]
  table_05:
    caption: Table 5. Share of data sets with an acceptable fit, and failures in 4000 at the true K.
    rows: [statistic, components, fitted_components]
    columns: [misspecification, penalty]
    decimals: 2
  table_06:
    caption: Table 6. Average relative RMSE.
    rows: [misspecification, components, proportions]
    columns: [n, penalty]
    decimals: 3
  table_07:
    caption: Table 7. Shares of choices under, at and over the true K.
    rows: [misspecification, penalty]
    columns: [criterion, statistic]
    decimals: 2
  table_08:
    caption: Table 8. Shares of choices under, at and over the K that best predicts a validation sample.
    rows: [misspecification]
    columns: [criterion, statistic]
    decimals: 2
  table_09:
    caption: Table 9. Success when there is one true component.
    rows: [criterion]
    columns: [misspecification, n]
    decimals: 2
  table_10:
    caption: Table 10. Odds ratios of success, by logistic regression, for two or three true components.
    rows: [criterion]
    columns: [factor, contrast]
    decimals: 2
  penalty_totals:
    caption: The totals behind Figure 1, and the share of samples without an acceptable fit.
    rows: [statistic, components, n]
    columns: [penalty]

figures:
  figure_01: Figure 1. Total relative MSE under each penalty, against none.
  figure_02: Figure 2. Densities of the normal, heavy-tailed and skewed errors.
  figure_03: Figure 3. Success of the six recommended criteria under each specification.
