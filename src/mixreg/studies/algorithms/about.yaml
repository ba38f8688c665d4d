authors: Faria and Soromenho
topic: the choice of algorithm
citation: >-
  Faria, S. and Soromenho, G. (2010). Fitting mixtures of linear regressions. Journal of Statistical
  Computation and Simulation 80(2), 201-225.
headline: >-
  Fits that start from the true values reproduce as described. For random starts, we come close by
  keeping the worst of the 20 starts, where the text says the best.
methods: [algorithm]

design:
  - >-
    Faria and Soromenho (2010) compare EM with CEM and SEM. Their samples have two or three lines in
    one predictor, either parallel or concurrent (crossing), with 50 to 500 rows and a range of
    weights. Each of 200 samples is fitted twice: from the true parameter values, and from 20 random
    starts of which the best is kept.
  - >-
    Their tables give the mean number of iterations, and the bias and MSE of each parameter. Their
    figures give the root mean squared error of prediction under cross-validation, averaged over the
    samples, which they call MRSEP. They conclude that CEM needs fewer iterations than EM, and that in
    general CEM is the most accurate from the true values and SEM from random starts.

abstract: >-
  In a comparison of the EM algorithm with two variants, the published mean squared errors from random
  starts are about {published_to_best:.0f} times those that the stated procedure gives; we come close to them by
  keeping the worst start instead of the best.
results:
  - >-
    The fits from the true values reproduce: {true_printed} of those informative cells match as printed.
    The fits from random starts do not. When we keep the best of 20 starts, as the text says, only
    {random_printed} match, because our estimates are much better than the published ones. The published
    MSEs are {published_to_best:.1f} times ours, as a geometric mean. When we keep the worst start for
    EM and CEM, and give SEM a single one, that ratio becomes {published_to_worst:.2f} and {random_run}
    match. The agreement is incomplete, so we do not suppose that this is exactly what the authors did.
  - >-
    Their conclusion for true starts stands as they worded it. CEM has the lowest MSE, or ties for it,
    in {cem_lowest} of their {comparisons} comparisons. The main exception, which they note, is three
    concurrent lines, where CEM's published MSEs are {cem_to_em:.1f} times EM's. Their conclusion for
    random starts depends on the start that is kept. SEM is lowest or tied in {sem_published:.0%} of
    the published comparisons, but in {sem_printed:.0%} of ours when each algorithm keeps its best start.
  - >-
    We cannot test their rankings by MRSEP. Our copy has no numbers for those figures, and the text
    does not say how a mixture predicts. The choice matters. From true starts, EM's MRSEP is
    {mrsep_mean:.2f} if a row is predicted by the mixture's mean, and {mrsep_posterior:.2f} if it is
    predicted by its most probable line, which uses the very response that is being predicted.

main_figure:
  name: figure_01
  caption: One sample from each of the two-component designs, with the true lines. It corresponds to their Figure 1.
main_table:
  caption: >-
    MSE of the first line's parameters, with two components of equal weight and 100 rows, from their
    Tables 4 to 7.
  where: {table: [table_04, table_05, table_06, table_07], n: 100, pi1: 0.5, statistic: mse,
          parameter: [intercept_1, slope_1, sigma_1]}
  rows: [configuration, start, algorithm]
  columns: [parameter]
  labels:
    start: {true_values: true start, random: random starts}
    algorithm: {em: EM, cem: CEM, sem: SEM}
    parameter: {intercept_1: Intercept, slope_1: Slope, sigma_1: σ}

departures:
  - text: From random starts, EM and CEM keep the worst of 20 runs, and SEM has a single start.
    evidence: hypothesis
    options: [kept_start, sem_starts]
  - text: >-
      With three components and true starts, EM stops when the log-likelihood changes by a relative
      1e-9. The text says 1e-10.
    evidence: hypothesis
    options: [table_9_em_tolerance]
  - text: >-
      A held-out row is predicted by its most probable line, because that gives several of the
      rankings in the text. As printed, we take the mixture's mean.
    evidence: hypothesis
    options: [prediction]

choices:
  - text: >-
      Their Table 8, which gives the true parameters of three components, is damaged in our copy. We
      inferred those parameters from the results.
  - text: >-
      CEM's starts are ranked by the classification likelihood, which CEM maximises. SEM runs for as
      many iterations as EM took on the whole sample. No run passes 10,000 iterations.
  - text: >-
      When a component is left with at most one row, the text refits with one component fewer. Such a
      fit does not estimate every parameter, so we leave it out of the bias and MSE, and count it.
  - text: >-
      Fitted lines are matched to the true ones by the order of their intercepts. Among concurrent
      lines, the one with the lowest slope is first matched to the falling line.

ruled_out:
  - >-
    Other kinds of random start (random posteriors, random parameters, lines through sampled rows),
    taken singly or as the best of 20, match no better. Nor do other ways to rank the starts or to
    match the lines, or starting SEM from EM's fit.
  - >-
    Starting from equal weights, and ranking CEM's starts by the ordinary likelihood, matches more of
    CEM's errors but fewer of its iteration counts.
  - Limiting EM to 500, 1,000 or 2,000 iterations does not help.

errata:
  - label: Tables 4-7
    text: >-
      The columns headed σ² appear to hold σ. Their MSEs are below the least that an estimate of σ²
      could have.
  - label: Table 14
    text: In most rows the biases of the three weights do not sum to 0, as they must.
    where: {table: [table_14]}
    noted: probably printed so

causes:
  - label: "unexplained: CEM from random starts"
    text: >-
      The rule for keeping a start is only inferred, and CEM's many local optima make it the most
      sensitive to that rule.
    where: {start: [random], algorithm: [cem]}
  - label: "unexplained: EM's iterations from random starts"
    text: With three lines, the start that we keep often runs far longer than the published one.
    where: {table: [table_03, table_10], algorithm: [em]}
  - label: "unexplained: EM from random starts"
    text: These cells depend on how often the kept start ends at a poor optimum.
    where: {start: [random], algorithm: [em]}
  - label: "hypothesis: rare failures of SEM"
    text: >-
      A few runs that end far from the truth decide these cells. Where our sample has no such run, its
      Monte Carlo error is too small to allow for them.
    where: {start: [random], algorithm: [sem]}
  - label: "unexplained: iterations on concurrent lines"
    text: >-
      We take slightly fewer iterations. The stated stopping rule suits the rest of their Table 2, so
      we tried no other.
    where: {table: [table_02]}
  - label: "hypothesis: chance"
    text: Among so many cells from true starts, a few should lie beyond three errors.
    where: {start: [true_values]}

references: []

tables:
  table_01: &lines
    caption: "Table 1. True parameters, two components."
    rows: [configuration]
    columns: [parameter]
    decimals: 1
  table_02: &iterations_two
    caption: "Table 2. Mean iterations: two components, true starts."
    rows: [pi1]
    columns: [configuration, n, algorithm]
    decimals: 2
  table_03: {<<: *iterations_two, caption: "Table 3. Mean iterations: two components, random starts."}
  table_04: &errors_two
    caption: "Table 4. Bias and MSE: two parallel lines, true starts."
    rows: [n, pi1, algorithm, statistic]
    columns: [parameter]
  table_05: {<<: *errors_two, caption: "Table 5. Bias and MSE: two parallel lines, random starts."}
  table_06: {<<: *errors_two, caption: "Table 6. Bias and MSE: two concurrent lines, true starts."}
  table_07: {<<: *errors_two, caption: "Table 7. Bias and MSE: two concurrent lines, random starts."}
  table_08: {<<: *lines, caption: "Table 8. True parameters, three components (inferred)."}
  table_09: &iterations_three
    <<: *iterations_two
    caption: "Table 9. Mean iterations: three components, true starts."
    rows: [pi1, pi2]
  table_10: {<<: *iterations_three, caption: "Table 10. Mean iterations: three components, random starts."}
  table_11: &errors_three
    caption: "Table 11. Bias and MSE: three parallel lines, true starts."
    rows: [n, pi1, pi2, algorithm, statistic]
    columns: [parameter]
  table_12: {<<: *errors_three, caption: "Table 12. Bias and MSE: three parallel lines, random starts."}
  table_13: {<<: *errors_three, caption: "Table 13. Bias and MSE: three concurrent lines, true starts."}
  table_14: {<<: *errors_three, caption: "Table 14. Bias and MSE: three concurrent lines, random starts."}
  mrsep:
    caption: Prediction error by 5-fold and 10-fold cross-validation, under both rules.
    rows: [components, configuration, start, n, pi1, pi2]
    columns: [rule, folds, algorithm]
    decimals: 3
  failures:
    caption: Share of fits that lost a component, and are left out of the tables above.
    rows: [components, configuration, n, pi1, pi2]
    columns: [start, algorithm]
    decimals: 3

figures:
  figure_01: Figure 1. Samples of 100 points from the two-component models.
  figure_02: "Figure 2. Prediction error: two components, true starts."
  figure_03: "Figure 3. Prediction error: two components, random starts."
  figure_04: Figure 4. Samples of 100 points from the three-component models.
  figure_05: "Figure 5. Prediction error: three components, true starts."
  figure_06: "Figure 6. Prediction error: three components, random starts."
