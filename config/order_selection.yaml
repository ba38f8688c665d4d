# Depraetere & Vandebroek. docs/studies/order_selection.md gives the evidence for each reading.
population:
  predictors: 3
  x_range: [0, 10]
  coefficient_range: [-2, 2]
  variance_range: [0.5, 2]
sizes: [300, 600]

fitting:
  tolerance: 1.0e-9
  max_iter: 10000

# A replication is one sample from each parameter set.
penalty_experiment:
  replications: {smoke: 2, standard: 2, paper: 1000, published: 1000, first_block: 2, block: 25, later_block: 50}
  parameter_sets: 200
  published_parameter_sets: 200
  random_starts: 9
  # Add any other power, such as n^-2/3. Only that is then fitted, and the paper's stay scored.
  penalties: [none, n^-1, n^-1/2, n^-1/3, n^-1/4, n^-1/5]
  weights:
    - [[0.2, 0.8], [0.3, 0.7], [0.4, 0.6], [0.5, 0.5]]
    - [[0.2, 0.2, 0.6], [0.2, 0.3, 0.5], [0.2, 0.4, 0.4], [0.3, 0.3, 0.4], [0.3333, 0.3333, 0.3334]]

# Two experiments that the paper has no table for, on the design above. In `starts` a replication
# is a new parameter set, and in `redraws` a new draw of them all. `samples` are taken from each set.
starts:
  replications: {smoke: 4, standard: 8, paper: 200, published: 1, first_block: 8, block: 200}
  samples: 5
  penalty: n^-1/2
redraws:
  replications: {smoke: 2, standard: 2, paper: 40, published: 1, first_block: 2, block: 20}
  samples: 2
  penalty: n^-1/2

main_experiment:
  replications: {smoke: 3, standard: 3, paper: 1000, published: 1000, first_block: 3, block: 25,
                 later_block: 100, most_as_printed: 100}
  penalty: n^-1/2
  validation_rows: 1000
  separation_grid: 50
  specifications: [1, 2, 3, 4, 5, 6, 7, 8]
  superfluous_predictors: 3
  correlation: 0.5
  heavy_tails: {skewness: 0, excess_kurtosis: 4}
  skewed: {skewness: 1.5, excess_kurtosis: 4}
  mixtures:
    - {proportions: equal, weights: [1], most_fitted: 3}
    - {proportions: equal, weights: [0.5, 0.5], most_fitted: 5}
    - {proportions: unequal, weights: [0.34, 0.66], most_fitted: 5}
    - {proportions: equal, weights: [0.333333, 0.333333, 0.333334], most_fitted: 6}
    - {proportions: unequal, weights: [0.25, 0.25, 0.5], most_fitted: 6}

readings:
  as_run:
    random_starts: 50
    superfluous_starts: 100
    interaction: false
    interaction_in_separation: true
    heteroskedastic_scaling: sample
    most_fitted_in_half: 5
    most_fitted_at_600: null # if set, in place of the limit above
    sigma_range: variance
  as_printed:
    random_starts: 200
    superfluous_starts: null
    interaction: true
    interaction_in_separation: false
    heteroskedastic_scaling: component
    most_fitted_in_half: null
    most_fitted_at_600: null
    sigma_range: sigma
