# JSON Schema for config/algorithms.yaml. References resolve here or in common.yaml.
type: object
additionalProperties: false
required: [replications, x_range, random_starts, tolerance, max_iter, folds, designs,
  readings]
properties:
  added_algorithms: {$ref: '#/$defs/added_algorithms'}
  replications: {$ref: '#/$defs/replications'}
  x_range: {$ref: '#/$defs/range'}
  random_starts: {$ref: '#/$defs/count'}
  tolerance: {$ref: '#/$defs/positive'}
  max_iter: {$ref: '#/$defs/count'}
  folds:
    type: array
    minItems: 1
    items: {type: integer, minimum: 2, maximum: 20}
    uniqueItems: true
  designs:
    type: object
    additionalProperties: false
    required: [two, three]
    properties:
      two: {$ref: '#/$defs/design'}
      three: {$ref: '#/$defs/design'}
  readings:
    type: object
    additionalProperties: false
    required: [as_run, as_printed]
    properties:
      as_run: {$ref: '#/$defs/reading'}
      as_printed: {$ref: '#/$defs/reading'}
$defs:
  lines:
    type: object
    additionalProperties: false
    required: [coefficients, sigmas]
    properties:
      coefficients:
        type: array
        minItems: 2
        items:
          type: array
          minItems: 2
          items: {type: number}
          maxItems: 2
      sigmas: {$ref: '#/$defs/positives'}
  design:
    type: object
    additionalProperties: false
    required: [sizes, weights, tabled_weights, pictured_weights, parallel, concurrent]
    properties:
      sizes: {$ref: '#/$defs/sizes'}
      weights:
        type: array
        minItems: 1
        items: {$ref: '#/$defs/weights'}
        uniqueItems: true
      tabled_weights:
        type: array
        minItems: 1
        items: {$ref: '#/$defs/weights'}
      pictured_weights: {$ref: '#/$defs/weights'}
      parallel: {$ref: '#/$defs/lines'}
      concurrent: {$ref: '#/$defs/lines'}
  reading:
    type: object
    additionalProperties: false
    required: [keep_posterior, kept_start, sem_starts, even_start_weights, cem_ranking,
      table_9_em_tolerance, scale_parameter, prediction]
    properties:
      keep_posterior: {type: boolean}
      kept_start:
        enum: [best, worst]
      sem_starts: {$ref: '#/$defs/count'}
      even_start_weights: {type: boolean}
      cem_ranking:
        enum: [classification, observed]
      table_9_em_tolerance: {$ref: '#/$defs/positive'}
      scale_parameter:
        enum: [sigma, variance]
      prediction:
        enum: [mean, posterior]
