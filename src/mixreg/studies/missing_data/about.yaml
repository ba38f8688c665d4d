authors: Nguyen & Shafiq
topic: regression with missing cells
citation: >-
  Nguyen and Shafiq (2018). Mixture regression model for incomplete data.
  doi:10.5281/zenodo.2528978.
headline: >-
  The printed digits need the authors' files and squared posteriors. On fresh splits, REM predicts
  worse than dropping the incomplete rows.
cover: fresh_splits

departures:
  - {text: "The lines are fitted with squared posteriors, unlike equation 27.", evidence: authors' code}
  - {text: Pair 7 reuses the file with 50% missing instead of the one with 70%., evidence: authors' code}

causes: []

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
    caption: The tent example. The oracle is told which line to use.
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
