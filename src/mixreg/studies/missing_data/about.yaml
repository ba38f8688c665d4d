authors: Nguyen and Shafiq
topic: regression with missing values
citation: >-
  Nguyen and Shafiq (2018). Mixture regression model for incomplete data.
  doi:10.5281/zenodo.2528978.
headline: >-
  Every printed digit reproduces from the authors' data files, if the lines are fitted as their code
  does and not as their equation says.
methods: [method]

design:
  - >-
    Nguyen and Shafiq (2018) fit regressions to tables in which some values are missing. Their regression EM
    algorithm (REM) fits one line. It fills each missing response from the regression of y on x, and each
    missing predictor from the regression of x on y, then refits both regressions to the filled table,
    and repeats. Its mixture version (MREM) does the same with several lines, and adds lines for as long
    as a measure of fit improves.
  - >-
    They split the 3,000 rows of xclara, an artificial data set of three clusters, into two halves. They
    remove 0% to 90% of the values from one half, fit it, and predict the other. Each of these ten cases
    is a "pair". Accuracy is the mean of the absolute errors, each divided by the size of its true
    response (RMAE). A second example has two lines that form a tent. They report frankly that MREM is
    less accurate than REM. Since there is one split and no simulation, every printed digit must match.

abstract: >-
  A method that fills in missing values reproduces to the last digit, but predicts worse than simply
  dropping the incomplete rows once much is missing.
results:
  - >-
    With the authors' data files, {run} cells match as run, and {printed} as printed. The
    difference that we can see in their code is in how a line is fitted. Their equation 27 weights each row by its posterior, as EM
    does. Their code weights it by the square of its posterior, which gives ambiguous rows less say.
    Their conclusion that MREM is less accurate than REM holds under both readings.
  - >-
    Their abstract also recalls, from an earlier study, that REM loses little accuracy with up to 80% of
    the values missing. We do not have that study's data, so we do not judge the sentence. On xclara, by
    their own measure, the RMAE at 80% is {published_loss:.0%} above that of the complete data in their
    table, and {fresh_loss:.0%} above it over {splits} fresh random splits of ours.
  - >-
    The fresh splits also allow a comparison that the paper does not make, with least squares on the
    complete rows alone. With half of the values missing, REM's slope is {half[rem][slope]:.2f}. The
    complete rows give {half[complete_case][slope]:.2f}, and the data with nothing missing
    {true_slope:.2f}. Filled values lie exactly on a fitted line, so they exaggerate the relation. REM's
    root mean squared error of prediction is then {half[rem][rmse]:.1f}, against
    {half[complete_case][rmse]:.1f}. RMAE hides this, because it rewards predictions near zero: REM scores
    {half[rem][rmae]:.1f} and the complete rows {half[complete_case][rmae]:.1f}, but always predicting zero
    scores {half[zero][rmae]:.0f}.

main_figure:
  name: fresh_splits
  caption: >-
    Errors of prediction and fitted slopes over fresh random splits of xclara, as more values are
    removed. The paper has no such figure.
main_table:
  caption: RMAE on the test half, by the share of values missing from the training half. This is their Table 5, in full.
  where: {table: table_05}
  rows: [pair]
  columns: [method]
  labels:
    method: {rem: REM, mrem: MREM}
    pair: {0: 0%, 1: 10%, 2: 20%, 3: 30%, 4: 40%, 5: 50%, 6: 60%, 7: 70%, 8: 80%, 9: 90%}

departures:
  - text: Rows are weighted by their squared posteriors when the lines are fitted, unlike equation 27.
    evidence: authors' code
    options: [squared_posteriors]
  - text: Pair 7 is fitted to the file with 50% missing, instead of the one with 70%.
    evidence: authors' code
    options: [pair_7_reuses_pair_5]
  - text: >-
      The measure of fit that chooses K takes each component's density at the observed response.
      Equation 32 takes it on the fitted line, where it depends on the smallest variance alone.
    evidence: hypothesis
    options: [fitness_on_line]
  - text: MREM stops after 500 iterations, not 10,000.
    evidence: hypothesis
    options: [max_iter]

choices:
  - text: >-
      MREM also stops when it alternates between two estimates. It adds the line of the complete rows
      as a new component, up to ten, for as long as the measure of fit gains more than 0.1%.
  - text: A row that loses both of its values is kept, and filled.
  - text: For the tent we keep the best of 30 starts, each from a random division of the rows in two.

ruled_out: []

errata:
  - label: Tables 3-5
    text: >-
      Pair 7 repeats pair 5, since both were fitted to the file with 50% missing. We score pair 5, and
      do not count the same fit again.
    where: {pair: [7]}
  - label: section 3
    text: The training half has 3,000 values, not 7,500.

causes: []

references: []

tables:
  table_02:
    caption: Table 2. The ten pairs.
    rows: [pair, loss_ratio]
    columns: [statistic]
  table_03: &model
    caption: Table 3. REM's lines.
    rows: [pair]
    columns: [parameter]
  table_04: {<<: *model, caption: Table 4. MREM's mixtures.}
  table_05:
    caption: Table 5. Test RMAE.
    rows: [pair]
    columns: [method]
  tent_example:
    caption: The tent example, in which MREM is also told which line to use (oracle).
    rows: [statistic, parameter]
    columns: [method]
  baselines:
    caption: The same pairs by RMSE too, beside complete-case least squares and predicting 0.
    rows: [pair]
    columns: [statistic, method]
  fresh_splits:
    caption: "Fresh splits of xclara: the mean, and the central 95% of splits."
    rows: [measure, loss_ratio]
    columns: [method, statistic]
    decimals: 2

figures:
  figure_01: Figure 1. MREM's line and the density of its cluster, with nothing missing.
  figure_02: Figure 2. MREM's lines and the densities of their clusters, after filling pair 1.
  figure_03: Figure 3. MREM's lines and the densities of their clusters on the tent.
  fresh_splits: Errors and slopes over fresh splits of xclara.
