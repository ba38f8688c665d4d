authors: Depraetere and Vandebroek
topic: choosing the number of components
citation: >-
  Depraetere, N. and Vandebroek, M. (undated). Order selection in finite mixtures of linear regressions.
  KU Leuven, Department of Decision Sciences and Information Management.
headline: >-
  Most rates reproduce with 50 starts, where the text says 200, and with no interaction in the data
  that are said to have one.
methods: [criterion, penalty]

design:
  - >-
    Depraetere and Vandebroek ask how to choose K, the number of components. The usual way is to fit each
    K and take the one that minimises an information criterion: minus twice the log-likelihood, plus a
    charge for complexity. AIC charges 2 for each parameter, BIC charges log n, and MDL2 and MDL5 two and
    five times as much as BIC. ICL and ICL-BIC add to BIC's charge one for components that overlap. The
    mixture regression criterion MRC (Naik, Shi and Tsai, 2007) applies AIC's small-sample correction
    within each component, and adds a charge for dividing the rows; MRCk (Hafidi and Mkhadri, 2010) charges
    a little more for each coefficient. Of the other criteria, 18 in all, CLC, AWE and NEC
    also use the overlap, and the rest differ from AIC and BIC only in the size of the charge.
  - >-
    Spurious optima mislead all such criteria, so the authors also fit with the penalty of Chen, Tan and
    Zhang (2008). It pulls each component's variance towards that of a single regression, and so keeps it
    away from zero. A first experiment compares strengths of this penalty, and settles on 1/√n.
  - >-
    The main experiment draws one to three regressions on three predictors at random, samples 300 or 600
    rows, and counts how often each criterion finds the true K. It has eight types of data. Type 1 meets
    the model's assumptions. The others have superfluous predictors (2), an omitted predictor (3), an
    omitted interaction (4), correlated predictors (5), or errors that are heavy-tailed (6), skewed (7) or
    of unequal variance (8). The authors conclude that it pays to penalise, and recommend MRC, MRCk, MDL2,
    MDL5, ICL and ICL-BIC.

abstract: >-
  Penalising small variances helps greatly in choosing the number of components, as reported, but an
  omitted interaction is not harmless: it lowers the success of BIC from {printed[penalised][bic][1]:.0%} to
  {printed[penalised][bic][4]:.0%}.
results:
  - >-
    The main conclusion holds, and more strongly than published. On type 1 data BIC finds the true K in
    {published[penalised][bic][1]:.0%} of the paper's samples with the penalty, and in
    {published[plain][bic][1]:.0%} without it. With the 200 random starts of the text, we get
    {printed[penalised][bic][1]:.0%} and {printed[plain][bic][1]:.0%}, because more starts find more
    spurious optima. With 50 starts the rate without the penalty is {run[plain][bic][1]:.0%}, close to the
    published one.
  - >-
    Their conclusion on interactions does not hold. The authors were themselves surprised that an omitted interaction did no
    harm: their rates for type 4 are almost those of type 1. We get those rates from data that contain no
    interaction. With the interaction that the text describes, BIC succeeds in
    {printed[penalised][bic][4]:.0%} of samples and MRC in {printed[penalised][mrc][4]:.0%}, where the paper
    has {published[penalised][bic][4]:.0%} and {published[penalised][mrc][4]:.0%}. AWE, which they do not
    recommend, then does better than their six ({printed[penalised][awe][4]:.0%}).
  - >-
    Their Tables 1 and 2 average over 200 random sets of parameters, which we cannot recover. Under the
    chosen penalty our MSEs are {draws[2][ours]:.2f} times theirs with two components, and
    {draws[3][ours]:.2f} times with three. Other draws of the sets give {draws[2][least]:.2f} to
    {draws[2][most]:.2f}, and {draws[3][least]:.2f} to {draws[3][most]:.2f}. In their Table 10, a
    logistic regression of success on the design, we agree on whether an effect is significant in
    {marks_agree} of {marks} cells.
  - >-
    They also report, without a design or numbers, that the starts of Viele and Tong (2002), which pass
    each line through a few random rows, did better than others. On a design of our choosing, one such
    start does as well as starting from the truth in {one[theirs]:.0%} of samples, against
    {one[least]:.0%} to {one[most]:.0%} for three other kinds. For the best of nine starts it is
    {best[theirs]:.1%}, against {best[least]:.1%} to {best[most]:.1%}.

main_figure:
  name: figure_03
  caption: >-
    How often the six recommended criteria find the true K in each type of data. It corresponds to
    their Figure 3.
main_table:
  caption: >-
    Share of samples in which each criterion finds the true K, for data of types 1 and 4, from their
    Table 7.
  where: {table: table_07, statistic: correct, misspecification: [1, 4]}
  rows: [criterion]
  columns: [misspecification, penalty]
  labels:
    misspecification: {1: "Type 1: the model is right", 4: "Type 4: an interaction is omitted"}
    penalty: {none: no penalty, n^-1/2: with the penalty}
    criterion: {aic: AIC, aicc: AICc, kic: KIC, kicc: KICc, aic4: AIC4, hq: HQ, caic: CAIC, bic: BIC,
                abic: aBIC, mdl2: MDL2, mdl5: MDL5, mrc: MRC, mrck: MRCk, clc: CLC, awe: AWE, nec: NEC,
                icl: ICL, icl_bic: ICL-BIC}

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
  - text: >-
      Their Table 10 uses the separation of the components, a distance between their regressions. For
      type 4 it still includes a random coefficient for the interaction, although the data have none.
    evidence: hypothesis
    options: [interaction_in_separation]
  - text: >-
      Type 8 errors are rescaled over the whole sample and not within each component, which divides
      each component's variance by its weight.
    evidence: hypothesis
    options: [heteroskedastic_scaling]
  - text: Six components are fitted in only half of the replications.
    evidence: hypothesis
    options: [most_fitted_in_half]
  - text: >-
      In their Table 6, each error is divided by the range of its parameter. For σ that is the range of
      the variances, not of the σs.
    evidence: hypothesis
    options: [sigma_range]

choices:
  - text: >-
      Our random sets of parameters are not the paper's, so the Monte Carlo errors for their Tables 1
      and 2 include the variation between sets.
  - text: >-
      The variance of the single regression, which the starts and the penalty use, is divided by n. If
      the best start degenerates in its last iterations, we take the next best. Fitted components are
      matched to the true ones by their coefficients.
  - text: >-
      MRC counts the intercept among a component's coefficients. It is infinite if a component has too
      few rows for the small-sample correction.
  - text: >-
      In their Table 10, a level of a factor at which a criterion always or never succeeds gets an odds
      ratio of infinity or 0, and is left out of the regression.

ruled_out:
  - >-
    A larger minimum for the weights, a limit on the iterations, and letting MRC's correction go
    negative do not help.
  - >-
    Fitting six components only to samples of 300 rows matches their Table 5, but not the effect of the
    sample size in their Table 10.
  - Adding the printed interaction to the separation of type 4 makes that separation too large.

errata:
  - label: equation 15
    text: The symbol g is not defined. It stands for the number of components, K.

causes:
  - label: "hypothesis: outlying parameter sets"
    text: >-
      One set with nearly equal lines can dominate a mean or a standard deviation over the 200 sets,
      and the paper's sets are not ours.
    where: {table: [table_01, table_02]}
  - label: the paper's outliers
    text: The paper itself puts this cell down to three outlying data sets.
    where: {table: [table_06], misspecification: [1], components: [3], proportions: [unequal], n: [300]}
  - label: "unexplained: relative RMSE"
    text: >-
      These are means of errors with long tails. Other ways to scale the error in σ match far worse.
    where: {table: [table_06]}
  - label: "unexplained: superfluous predictors"
    text: >-
      No one number of starts gives both the published rate at which too many components can be fitted
      and the rate at which they are chosen.
    where: {misspecification: [2]}
  - label: "unexplained: the K that predicts best"
    text: >-
      Their Table 8 compares each choice with the K that best predicts new data. With an omitted
      predictor, heavy tails or unequal variances, our criteria exceed that K more often than theirs.
      Even MDL2 does, so spurious optima are unlikely to be the cause.
    where: {table: [table_08]}
  - label: "hypothesis: the number of starts"
    text: >-
      How often too many components can be fitted, and are then chosen, depends on the number of
      starts, which we inferred.
    where: {table: [table_05, table_07, table_09]}
  - label: "unexplained: odds ratios"
    text: They depend on the largest K that was fitted and on the separation, both of which we inferred.
    where: {table: [table_10]}

references:
  - >-
    Chen, J., Tan, X. and Zhang, R. (2008). Inference for normal mixtures in mean and variance.
    Statistica Sinica 18(2), 443-465.
  - >-
    Hafidi, B. and Mkhadri, A. (2010). The Kullback information criterion for mixture regression models.
    Statistics & Probability Letters 80(9-10), 807-815.
  - >-
    Naik, P. A., Shi, P. and Tsai, C.-L. (2007). Extending the Akaike information criterion to mixture
    regression models. Journal of the American Statistical Association 102(477), 244-254.
  - >-
    Viele, K. and Tong, B. (2002). Modeling with mixtures of linear regressions. Statistics and Computing
    12, 315-330.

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
