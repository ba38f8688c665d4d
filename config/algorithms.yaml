# Faria & Soromenho (2010). docs/studies/algorithms.md gives the evidence for each reading.
# Folds cost 13 times what the whole sample does, and no published number is compared with them.
replications: {smoke: 4, standard: 20, paper: 200, published: 200, block: 20, later_block: 40,
               most_standard_folds: 2}

x_range: [-1, 3]
random_starts: 20
tolerance: 1.0e-10
max_iter: 10000
folds: [5, 10]

# More algorithms for the tables, beside the paper's. For example:
#   added_algorithms: {penalised_em: {algorithm: em, variance_penalty: n^-1/2}}
added_algorithms: {}

# Coefficients are (intercept, slope). Bias and MSE are tabled for `tabled_weights`.
designs:
  two:
    sizes: [50, 100, 500]
    weights: [[0.1, 0.9], [0.2, 0.8], [0.3, 0.7], [0.4, 0.6], [0.5, 0.5], [0.6, 0.4], [0.7, 0.3],
              [0.8, 0.2], [0.9, 0.1]]
    tabled_weights: [[0.2, 0.8], [0.5, 0.5], [0.7, 0.3]]
    pictured_weights: [0.5, 0.5]
    parallel: {coefficients: [[0, 1], [4, 1]], sigmas: [1, 1]}
    concurrent: {coefficients: [[1, -1], [0, 0.5]], sigmas: [0.2, 0.2]}
  three:
    sizes: [100, 500]
    weights: [[0.2, 0.2, 0.6], [0.2, 0.3, 0.5], [0.2, 0.4, 0.4], [0.2, 0.5, 0.3], [0.2, 0.6, 0.2],
              [0.3, 0.2, 0.5], [0.3, 0.3, 0.4], [0.3, 0.4, 0.3], [0.3, 0.5, 0.2], [0.4, 0.2, 0.4],
              [0.4, 0.3, 0.3], [0.4, 0.4, 0.2], [0.5, 0.2, 0.3], [0.5, 0.3, 0.2], [0.6, 0.2, 0.2]]
    tabled_weights: [[0.2, 0.2, 0.6], [0.2, 0.4, 0.4], [0.3, 0.3, 0.4], [0.5, 0.3, 0.2]]
    pictured_weights: [0.4, 0.3, 0.3]
    # The paper's Table 8 is damaged in our copy, so these values are inferred.
    parallel: {coefficients: [[-1, 1], [1, 1], [0, 1]], sigmas: [0.2, 0.2, 0.2]}
    concurrent: {coefficients: [[-1, 1], [3, -1], [3, 1]], sigmas: [0.5, 1, 0.3]}

readings:
  as_run:
    keep_posterior: true
    kept_start: worst
    sem_starts: 1
    even_start_weights: false
    cem_ranking: classification
    table_9_em_tolerance: 1.0e-9
    scale_parameter: sigma
    prediction: posterior
  as_printed:
    keep_posterior: true
    kept_start: best
    sem_starts: 20
    even_start_weights: false
    cem_ranking: classification
    table_9_em_tolerance: 1.0e-10
    scale_parameter: sigma # Tables 4-7 head it sigma^2, a plain misprint
    prediction: mean
