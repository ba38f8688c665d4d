authors: Depraetere & Vandebroek
topic: choosing the number of components
citation: >-
  Depraetere, N. and Vandebroek, M. Order selection in finite mixtures of linear regressions.
  KU Leuven, Department of Decision Sciences and Information Management.
headline: >-
  Most rates reproduce with 50 starts, where the text says 200, and with no interaction in the data
  that are said to have one.
design: >-
  Planes in three predictors are drawn at random, and sampled at 300 and 600 rows. One experiment
  compares penalties on the variances, over 200 sets of parameters. The main one fits every K, with and
  without the penalty, and counts how often each of 18 information criteria finds the true one. It has
  eight types of data, of which type 1 meets the model's assumptions.
methods: [criterion, penalty]

departures:
  - text: Each fit has 50 random starts, not 200.
    evidence: hypothesis
    options: [random_starts]
  - text: Type 2, with superfluous predictors, has 100 starts.
    evidence: hypothesis
    options: [superfluous_starts]
  - text: Type 4 data contain no interaction, so type 4 repeats type 1.
    evidence: hypothesis
    options: [interaction]
  - text: Type 4's separation counts one more random coefficient, on an axis that its data lack.
    evidence: hypothesis
    options: [interaction_in_separation]
  - text: Type 8 errors are scaled over the whole sample, which divides each component's variance by its weight.
    evidence: hypothesis
    options: [heteroskedastic_scaling]
  - text: Six components are fitted in half of the replications only.
    evidence: hypothesis
    options: [most_fitted_in_half]
  - text: The relative error of a σ is divided by the range of the variances, not of the σs.
    evidence: hypothesis
    options: [sigma_range]

choices:
  - text: The paper's random parameter sets are not ours, so the errors of Tables 1 and 2 are taken over sets.
  - text: >-
      The one-line variance behind the starts and the penalty divides by n. If the best start
      degenerates while it is polished, the next best is taken. Labels are matched by the coefficients.
  - text: MRC counts the intercept among a component's coefficients, and is infinite if one is too small.
  - text: In Table 10, a level that always or never succeeds gets odds of infinity or 0, and leaves the regression.
  - text: >-
      Section 2.2 gives no design for its comparison of starts. Ours is the first experiment's, with
      the paper's chosen penalty.

ruled_out:
  - Larger thresholds on the weights, caps on the iterations, and a negative denominator in MRC.
  - Fitting six components at n = 300 alone, which suits Table 5 but not Table 10's odds for n.
  - Adding the printed interaction to type 4's separation, which overshoots.

errata:
  - label: equation 15
    text: Its g is K.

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
    text: These means have long tails. Other scalings of the error in σ fit far worse.
    where: {table: [table_06]}
  - label: "unexplained: superfluous predictors"
    text: No one number of starts gives both how often the paper can fit too many components and how often it chooses them.
    where: {misspecification: [2]}
  - label: "unexplained: the K that predicts best"
    text: >-
      With a missing predictor, heavy tails or unequal error variances, our choices lie higher against
      that K than the paper's. Even MDL2 shows it, which spurious optima hardly move.
    where: {table: [table_08]}
  - label: "hypothesis: the number of starts"
    text: >-
      How often too many components can be fitted, and are then chosen, depends on the number of
      starts, which is inferred.
    where: {table: [table_05, table_07, table_09]}
  - label: "unexplained: odds ratios"
    text: They depend on the largest K that was fitted and on the separation, both of which are inferred.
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
  table_10: &odds
    caption: Table 10. Odds ratios of success for two or three true components; * is significant at 5%.
    rows: [criterion]
    columns: [factor, contrast]
    decimals: 2
  table_10_p: {<<: *odds, caption: The p-values behind Table 10's marks., decimals: 3}
  starts:
    caption: >-
      The starts of section 2.2: how often one, and any of nine, does as well as the true start.
    rows: [statistic, components, n]
    columns: [start]
    decimals: 3
  redraws:
    caption: The geometric mean of the mean MSEs of Tables 1 and 2, on other draws of the parameter sets.
    rows: [draw]
    columns: [penalty, components]
  penalty_totals:
    caption: The totals behind Figure 1, and the share of samples without an acceptable fit.
    rows: [statistic, components, n]
    columns: [penalty]

figures:
  figure_01: Figure 1. Total relative MSE under each penalty, against none.
  figure_02: Figure 2. Densities of the normal, heavy-tailed and skewed errors.
  figure_03: Figure 3. Success of the six recommended criteria under each specification.
