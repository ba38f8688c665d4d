# JSON Schema for config/shrinkage.yaml. References resolve here or in common.yaml.
type: object
additionalProperties: false
required: [sizes, folds, tolerance, max_iter, simulation, bone, readings]
properties:
  added_algorithms: {$ref: '#/$defs/added_algorithms'}
  sizes: {$ref: '#/$defs/sizes'}
  folds: {type: integer, minimum: 2, maximum: 20}
  tolerance: {$ref: '#/$defs/positive'}
  max_iter: {$ref: '#/$defs/count'}
  simulation:
    type: object
    additionalProperties: false
    required: [replications, designs]
    properties:
      replications: {$ref: '#/$defs/replications'}
      designs:
        type: object
        additionalProperties: false
        required: [two, three]
        properties:
          two: {$ref: '#/$defs/design'}
          three: {$ref: '#/$defs/design'}
  bone:
    type: object
    additionalProperties: false
    required: [replications, table, most_components, random_starts, weights, coefficients, variances,
      start, synthetic]
    properties:
      replications: {$ref: '#/$defs/replications'}
      table:
        anyOf:
        - {type: 'null'}
        - type: object
          additionalProperties: false
          required: [path, response, predictors]
          properties:
            path: {type: string, minLength: 1}
            response: {type: string, minLength: 1}
            predictors:
              type: array
              minItems: 1
              items: {type: string, minLength: 1}
      most_components: {type: integer, minimum: 2, maximum: 10}
      random_starts: {$ref: '#/$defs/count'}
      weights: {$ref: '#/$defs/weights'}
      coefficients: {$ref: '#/$defs/coefficients'}
      variances: {$ref: '#/$defs/positives'}
      start: {$ref: '#/$defs/start'}
      synthetic:
        type: object
        additionalProperties: false
        required: [rows, means, sigmas, correlation]
        properties:
          rows: {type: integer, minimum: 20}
          means:
            type: array
            minItems: 1
            items: {type: number}
          sigmas: {$ref: '#/$defs/positives'}
          correlation: {$ref: '#/$defs/share'}
  readings:
    type: object
    additionalProperties: false
    required: [as_run, as_printed]
    properties:
      as_run: {$ref: '#/$defs/reading'}
      as_printed: {$ref: '#/$defs/reading'}
$defs:
  start:
    type: object
    additionalProperties: false
    required: [coefficient_shift]
    properties:
      coefficient_shift: {type: number}
      variance_shift: {type: number, minimum: 0}
      weights: {$ref: '#/$defs/weights'}
      variances: {$ref: '#/$defs/positives'}
  design:
    type: object
    additionalProperties: false
    required: [rhos, weights, coefficients, variances, start]
    properties:
      rhos:
        type: array
        minItems: 1
        items: {$ref: '#/$defs/share'}
        uniqueItems: true
      weights: {$ref: '#/$defs/weights'}
      coefficients: {$ref: '#/$defs/coefficients'}
      variances: {$ref: '#/$defs/positives'}
      start: {$ref: '#/$defs/start'}
  reading:
    type: object
    additionalProperties: false
    required: [covariate_square_root, error_variance, third_component_used, clip_ridge, liu_on_ridge,
      equation_25, max_condition, small_class_steps_back, prediction, bone_weights, bone_variances_pooled,
      bone_truncated]
    properties:
      covariate_square_root: {type: boolean}
      error_variance:
        anyOf:
        - {type: 'null'}
        - {$ref: '#/$defs/positive'}
      third_component_used: {type: boolean}
      clip_ridge: {type: boolean}
      liu_on_ridge: {type: boolean}
      equation_25: {type: boolean}
      max_condition:
        anyOf:
        - {type: 'null'}
        - {$ref: '#/$defs/positive'}
      small_class_steps_back: {type: boolean}
      prediction:
        enum: [mean, posterior, drawn]
      bone_weights:
        anyOf:
        - {type: 'null'}
        - {$ref: '#/$defs/weights'}
      bone_variances_pooled: {type: boolean}
      bone_truncated: {type: boolean}
