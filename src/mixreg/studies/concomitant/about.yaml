authors: Vaňkátová
topic: concomitant variables
citation: Vaňkátová, K. (undated). Slides on mixtures of regressions with concomitant variables.
headline: >-
  The slides leave out much of the design, and their Monte Carlo errors are too wide for a match to
  mean much.
methods: [model]

design:
  - >-
    In the standard mixture every row has the same chance of belonging to a component. Vaňkátová's
    slides let that chance depend on a further variable, called a concomitant, through a multinomial
    logit model. They compare the two mixtures in two simulated examples. The first has two lines, and
    a categorical concomitant that points to the right line nine times in ten. The second has three
    lines that occupy different ranges of the predictor x, and x itself is the concomitant.
  - >-
    One table gives the MSE and the variance of each coefficient. The slides conclude that a
    concomitant lowers both, and classifies the rows better. They do not give the ranges of x, the
    starts or the number of replications.

abstract: A set of slides on concomitant variables gives too little detail to be tested.
results:
  - >-
    We can neither confirm nor contradict these results. We inferred the ranges of x from the same
    table that we then compare with, so agreement is partly built in. The comparison is also weak: the
    median tolerance is {width:.0%} of the published value, and only {informative} of the {cells} cells
    are informative. Our value is the higher one in {higher} cells. The reason may be that a short run
    usually misses the rare failed fit that dominates an MSE, or that our design is not theirs.
  - >-
    On our version of the design, a concomitant does help to classify. It lowers the share of
    misclassified rows from {wrong[2][standard]:.0%} to {wrong[2][concomitant]:.0%} in the first example,
    and from {wrong[3][standard]:.0%} to {wrong[3][concomitant]:.0%} in the second. In the second,
    {excluded:.0%} of our standard fits miss a component, which agrees with the slides' remark that most
    of them are "completely inaccurate". That may also be why the slides' own table gives the concomitant
    mixture the higher variance for {raised} of that example's {coefficients} coefficients: it is compared
    with only the best of the standard fits.

main_figure:
  name: continuous
  caption: >-
    A typical sample of the second example: its true components, and those that each mixture finds.
    As on the slides, two standard fits are shown.
main_table:
  caption: The slides' table of the MSE and variance of each coefficient, in full.
  where: {table: table_01}
  rows: [statistic, components, parameter]
  columns: [model]
  labels:
    components: {2: two lines, 3: three lines}
    model: {standard: Standard mixture, concomitant: With the concomitant}
    statistic: {mse: MSE, variance: Variance}

departures:
  - text: >-
      In the second example, inaccurate fits are left out for both mixtures. The slides say so only of
      the standard one.
    evidence: hypothesis
    options: [exclude_from]

choices:
  - text: >-
      We infer the ranges of x from the table, give each fit one random start, and assume that the
      published numbers rest on 100 replications.
  - text: The second argument of N(0, ·) is taken as a standard deviation.
  - text: >-
      The slides give no rule for calling a fit inaccurate. We keep a fit if each fitted component
      holds more than half of the rows of its true component, and draws more than half of its own rows
      from there. This rule uses no published number.
  - text: >-
      The logit model of the weights has a ridge penalty of 1e-6, which keeps its coefficients finite
      when x separates the components completely.
  - text: >-
      We compare means, as the slides print them, although medians or trimmed means would be steadier.

ruled_out: []

errata:
  - label: the M-step
    text: A variance is divided by n, where it needs the sum of the posteriors.

causes:
  - label: "hypothesis: the unstated rule of exclusion"
    text: >-
      Our rule keeps some fits that classify a component well enough but miss its line.
    where: {components: [3]}

references: []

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
  continuous: True and fitted classes with x as the concomitant, in the sample nearest the median errors. As on the slides, there are two standard fits.
