# Ghanem, Hatefi & Usefi. docs/studies/shrinkage.md gives the evidence for each reading.
sizes: [60, 100]
folds: 5
tolerance: 1.0e-5
max_iter: 200

# More algorithms for the tables, beside the paper's. For example:
#   added_algorithms: {penalised_em: {algorithm: em, variance_penalty: n^-1/2}}
added_algorithms: {}

# A start is the truth plus the shifts, unless it gives its own weights or variances.
simulation:
  replications: {smoke: 20, standard: 100, paper: 2000, published: 2000, first_block: 100, block: 250, later_block: 1000}
  designs:
    two:
      rhos: [0.88, 0.9, 0.95, 0.97, 0.99]
      weights: [0.7, 0.3]
      coefficients: [[1, 3, 4, 5, 6], [-1, -1, -2, -3, -5]]
      variances: [1, 1]
      start: {coefficient_shift: 2, weights: [0.5, 0.5], variances: [1, 2]}
    three:
      rhos: [0.9, 0.92, 0.95, 0.97, 0.99]
      weights: [0.3, 0.4, 0.3]
      coefficients: [[1, 3, 4], [-1, -1, -2], [-3, 1, -4]]
      variances: [0.25, 1, 0.09]
      start: {coefficient_shift: -1, variance_shift: 0.02}

bone:
  replications: {smoke: 20, standard: 250, paper: 2000, published: 1000, block: 250, later_block: 1000}
  # Your own table in place of the authors' file, for example
  #   table: {path: bones.csv, response: femur, predictors: [arm, hip]}
  table: null
  most_components: 4
  random_starts: 200
  # The model has no intercept, so its first coefficient is 0.
  weights: [0.64, 0.36]
  coefficients: [[0, 0.004, 0.006], [0, 0.011, 0.005]]
  variances: [0.0081, 0.0144]
  start: {coefficient_shift: 0.001, variance_shift: 0.001, weights: [0.7, 0.3]}
  # Used only without real data. The paper gives the size and correlation; the means and standard
  # deviations are round figures for arm and buttock circumference, in centimetres.
  synthetic: {rows: 182, means: [32, 104], sigmas: [5, 12], correlation: 0.81}

readings:
  as_run:
    covariate_square_root: false
    error_variance: 0.5
    third_component_used: false
    clip_ridge: false
    liu_on_ridge: true
    equation_25: false
    max_condition: 2000
    small_class_steps_back: true
    prediction: drawn
    bone_weights: [0.6, 0.4]
    bone_variances_pooled: true
    bone_truncated: true
  as_printed:
    covariate_square_root: true
    error_variance: null
    third_component_used: true
    clip_ridge: false
    liu_on_ridge: false
    equation_25: false # it is a plain misprint of Lemma 4(ii)
    max_condition: null
    small_class_steps_back: false
    prediction: drawn # the text gives no rule
    bone_weights: null
    bone_variances_pooled: false
    bone_truncated: false
