authors: Vaňkátová
topic: concomitant variables
citation: Vaňkátová, K. Slides on mixtures of regressions with concomitant variables.
headline: >-
  The slides give no ranges for x. Ours were inferred from the very table being scored, so a match
  is weak evidence.
cover: categorical

departures:
  - text: >-
      Both readings take x ranges inferred from the published table, one random start, and the second
      argument of N(0, .) as a standard deviation.
    evidence: hypothesis
  - text: >-
      Inaccurate three-component fits are left out for both models; the slides say so only of the
      standard one. Our rule uses no published number: every fitted component must share more than
      half of its rows with its true class, and the reverse.
    evidence: hypothesis
  - text: Both readings divide a variance by the sum of the posteriors, where the slides misprint n.
    evidence: hypothesis

causes:
  - label: "hypothesis: the unstated rule of exclusion"
    text: >-
      Our rule keeps some standard fits that classify the second component well enough but miss its
      line. The slides do not say which fits they dropped.
    where: {components: [3], model: [standard]}

tables:
  table_01:
    caption: Table 1. MSE and variance of the coefficients.
    rows: [statistic, model]
    columns: [components, parameter]
    decimals: 3
  classification:
    caption: Share of rows misclassified, and of fits left out of Table 1.
    rows: [components, model]
    columns: [statistic]
    decimals: 3

figures:
  categorical: True and fitted classes with a categorical concomitant, in the sample nearest the median errors.
  continuous: True and fitted classes with x as the concomitant, in the sample nearest the median errors.
