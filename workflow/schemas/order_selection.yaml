# JSON Schema for config/order_selection.yaml. References resolve here or in common.yaml.
type: object
additionalProperties: false
required: [population, sizes, fitting, penalty_experiment, starts, redraws, main_experiment, readings]
properties:
  population:
    type: object
    additionalProperties: false
    required: [predictors, x_range, coefficient_range, variance_range]
    properties:
      predictors: {type: integer, minimum: 3, maximum: 4}
      x_range: {$ref: '#/$defs/range'}
      coefficient_range: {$ref: '#/$defs/range'}
      variance_range:
        type: array
        minItems: 2
        items: {$ref: '#/$defs/positive'}
        maxItems: 2
  sizes: {$ref: '#/$defs/sizes'}
  fitting:
    type: object
    additionalProperties: false
    required: [tolerance, max_iter]
    properties:
      tolerance: {$ref: '#/$defs/positive'}
      max_iter: {$ref: '#/$defs/count'}
  penalty_experiment:
    type: object
    additionalProperties: false
    required: [replications, parameter_sets, published_parameter_sets, random_starts, penalties, weights]
    properties:
      replications: {$ref: '#/$defs/replications'}
      parameter_sets: {type: integer, minimum: 2}
      published_parameter_sets: {$ref: '#/$defs/count'}
      random_starts: {$ref: '#/$defs/count'}
      penalties:
        type: array
        minItems: 1
        items:
          if: {const: none}
          else: {$ref: '#/$defs/power_of_n'}
        uniqueItems: true
        contains: {const: none}
        description: a list of different penalties with `none` among them
      weights:
        type: array
        minItems: 1
        items:
          type: array
          minItems: 1
          items: {$ref: '#/$defs/weights'}
  starts: {$ref: '#/$defs/side_experiment'}
  redraws: {$ref: '#/$defs/side_experiment'}
  main_experiment:
    type: object
    additionalProperties: false
    required: [replications, penalty, validation_rows, separation_grid, specifications, superfluous_predictors,
      correlation, heavy_tails, skewed, mixtures]
    properties:
      replications: {$ref: '#/$defs/replications'}
      penalty: {$ref: '#/$defs/power_of_n'}
      validation_rows: {$ref: '#/$defs/count'}
      separation_grid: {type: integer, minimum: 2, maximum: 100}
      specifications:
        type: array
        minItems: 1
        items: {type: integer, minimum: 1, maximum: 8}
        uniqueItems: true
        contains: {const: 1}
      superfluous_predictors: {$ref: '#/$defs/count'}
      correlation: {$ref: '#/$defs/share'}
      heavy_tails: {$ref: '#/$defs/shape'}
      skewed: {$ref: '#/$defs/shape'}
      mixtures:
        type: array
        minItems: 1
        items:
          type: object
          additionalProperties: false
          required: [proportions, weights, most_fitted]
          properties:
            proportions:
              enum: [equal, unequal]
            weights: {$ref: '#/$defs/weights'}
            most_fitted: {type: integer, minimum: 2, maximum: 20}
  readings:
    type: object
    additionalProperties: false
    required: [as_run, as_printed]
    properties:
      as_run: {$ref: '#/$defs/reading'}
      as_printed: {$ref: '#/$defs/reading'}
$defs:
  side_experiment:
    type: object
    additionalProperties: false
    required: [replications, samples, penalty]
    properties:
      replications: {$ref: '#/$defs/replications'}
      samples: {$ref: '#/$defs/count'}
      penalty: {$ref: '#/$defs/power_of_n'}
  shape:
    type: object
    additionalProperties: false
    required: [skewness, excess_kurtosis]
    properties:
      skewness: {type: number}
      excess_kurtosis: {type: number}
  reading:
    type: object
    additionalProperties: false
    required: [random_starts, superfluous_starts, interaction, interaction_in_separation,
      heteroskedastic_scaling, most_fitted_in_half, most_fitted_at_600, sigma_range]
    properties:
      random_starts: {$ref: '#/$defs/count'}
      superfluous_starts:
        anyOf:
        - {type: 'null'}
        - {$ref: '#/$defs/count'}
      interaction: {type: boolean}
      interaction_in_separation: {type: boolean}
      heteroskedastic_scaling:
        enum: [sample, component]
      most_fitted_in_half: &limit
        anyOf:
        - {type: 'null'}
        - {type: integer, minimum: 3}
      most_fitted_at_600: *limit
      sigma_range:
        enum: [sigma, variance]
