# Vaňkátová's slides. docs/studies/concomitant.md gives the evidence for each reading.
# The slides give no replication count: 100 is assumed for the published error.
replications: {smoke: 50, standard: 500, paper: 2000, published: 100, block: 500}

tolerance: 1.0e-6
max_iter: 200

# More algorithms for the tables, beside the paper's. For example:
#   added_algorithms: {penalised_em: {algorithm: em, variance_penalty: n^-1/2}}
added_algorithms: {}

# Coefficients are (intercept, slope). The x ranges are inferred from the published table.
examples:
  categorical:
    sizes: [150, 150]
    coefficients: [[5, -10], [10, -2]]
    sigmas: [15, 15]
    x_ranges: [[-10, 10], [-15, 20]]
    accuracy: 0.9
  continuous:
    sizes: [50, 80, 30]
    coefficients: [[150, -1.2], [40, -4], [40, -1]]
    sigmas: [10, 40, 10]
    x_ranges: [[-10, 60], [-45, 20], [40, 100]]

# A three-component fit is left out of the table unless every component claims more than
# `least_recovered` of its own class, and draws more than that share of its rows from it.
readings:
  as_run: {least_recovered: 0.5, exclude_from: [standard, concomitant]}
  as_printed: {least_recovered: 0.5, exclude_from: [standard]}
