# JSON Schema for config/experiments.yaml, and for `experiments` in config/config.yaml.
type: object
propertyNames: {$ref: '#/$defs/name'}
additionalProperties:
  type: object
  additionalProperties: false
  required: [truth, methods]
  properties:
    description: {type: string}
    truth: {$ref: '#/$defs/truth'}
    vary:
      type: object
      propertyNames: {type: string, minLength: 1}
      # A list holds values of one key of the truth, and each is checked as that key.
      additionalProperties:
        type: [array, object]
        minItems: 1
        uniqueItems: true
        minProperties: 1
        additionalProperties: {$ref: '#/$defs/truth'}
    methods:
      type: object
      minProperties: 1
      propertyNames: {type: string, minLength: 1}
      additionalProperties: {$ref: '#/$defs/method'}
    baseline: {type: string}
    replications: {type: integer, minimum: 2, maximum: 999999}
    block: {$ref: '#/$defs/count'}
    test_rows: {type: integer, minimum: 50, maximum: 1000000}
    target: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
    margin: {$ref: '#/$defs/share'}
    seed: {type: integer, minimum: 0}

$defs:
  text: {type: string, minLength: 1}
  numbers:
    type: array
    minItems: 1
    items: {type: number}
  matrix:
    type: array
    minItems: 1
    items: {$ref: '#/$defs/numbers'}
  # Null takes away a part of the truth's own model.
  column:
    type: [string, 'null']
    minLength: 1
  truth:
    type: object
    additionalProperties: false
    properties:
      n: {type: integer, minimum: 2, maximum: 10000000}
      model: {$ref: '#/$defs/text'}
      data: {$ref: '#/$defs/text'}
      reading: {type: object}
      coefficients: {$ref: '#/$defs/matrix'}
      weights: {$ref: '#/$defs/weights'}
      log_odds: {$ref: '#/$defs/coefficients'}
      zero_weight: {$ref: '#/$defs/share'}
      family: {$ref: '#/$defs/text'}
      sigmas: {$ref: '#/$defs/positives'}
      shapes: {$ref: '#/$defs/positives'}
      thetas: {$ref: '#/$defs/positives'}
      df: {$ref: '#/$defs/positive'}
      trials: {$ref: '#/$defs/count'}
      thresholds: {$ref: '#/$defs/matrix'}
      alternatives: {type: integer, minimum: 2, maximum: 1000}
      offset_range: {$ref: '#/$defs/range'}
      group_size: {$ref: '#/$defs/count'}
      floor: {type: number}
      ceiling: {type: number}
      x_mean:
        type: [number, array]
        items: {type: number}
      x_sd:
        type: [number, array]
        exclusiveMinimum: 0
        items: {$ref: '#/$defs/positive'}
      x_range: {$ref: '#/$defs/range'}
      x_shifts: {$ref: '#/$defs/numbers'}
      correlation: {type: number, exclusiveMinimum: -1, exclusiveMaximum: 1}
      errors:
        enum: [normal, heavy, skewed]
      error_df: {type: number, exclusiveMinimum: 2}
      skewness: {type: number, minimum: -10, maximum: 10}
      outliers: {$ref: '#/$defs/share'}
      outlier_size: {$ref: '#/$defs/positive'}
      missing: {$ref: '#/$defs/share'}
      missing_in:
        enum: [all, predictors, response]
      missing_by:
        enum: [chance, response, first_predictor]
  method:
    type: [object, 'null']
    additionalProperties: false
    properties:
      function: {type: string}
      options:
        type: object
        propertyNames: {type: string}
      formula: {$ref: '#/$defs/dataset/properties/formula'}
      components:
        if: {const: known}
        else: {$ref: '#/$defs/dataset/properties/components'}
      criterion: {$ref: '#/$defs/dataset/properties/criterion'}
      algorithm: {$ref: '#/$defs/dataset/properties/algorithm'}
      shrinkage: {$ref: '#/$defs/dataset/properties/shrinkage'}
      lasso_penalty: {$ref: '#/$defs/dataset/properties/lasso_penalty'}
      variance_penalty: {$ref: '#/$defs/dataset/properties/variance_penalty'}
      equal_variance: {$ref: '#/$defs/dataset/properties/equal_variance'}
      missing: {$ref: '#/$defs/dataset/properties/missing'}
      weights: {$ref: '#/$defs/dataset/properties/weights'}
      weight_type: {$ref: '#/$defs/dataset/properties/weight_type'}
      outliers: {$ref: '#/$defs/dataset/properties/outliers'}
      shapes: {$ref: '#/$defs/dataset/properties/shapes'}
      family: {$ref: '#/$defs/dataset/properties/family'}
      levels: {$ref: '#/$defs/dataset/properties/levels'}
      choice_set: {$ref: '#/$defs/column'}
      zero_component: {$ref: '#/$defs/dataset/properties/zero_component'}
      seed: {$ref: '#/$defs/dataset/properties/seed'}
      df:
        type: [number, 'null']
        exclusiveMinimum: 0
      concomitants: {$ref: '#/$defs/column'}
      shared: {$ref: '#/$defs/column'}
      groups: {$ref: '#/$defs/column'}
      offset: {$ref: '#/$defs/column'}
      trials: {$ref: '#/$defs/column'}
      censoring: {$ref: '#/$defs/column'}
      random: {$ref: '#/$defs/column'}
      equal_random_covariance: {type: boolean}
      spread: {$ref: '#/$defs/column'}
      rounding: {$ref: '#/$defs/dataset/properties/rounding'}
      init:
        type: [string, object]
      n_init:
        if: {const: auto}
        else: {$ref: '#/$defs/count'}
      stopping: {$ref: '#/$defs/text'}
      tol: {type: number, minimum: 0}
      max_iter: {type: integer, minimum: 0}
      accelerate: {type: boolean}
      keep_posterior: {type: boolean}
      intervals:
        enum: [auto, small_sample, information, sandwich, bootstrap, none]
