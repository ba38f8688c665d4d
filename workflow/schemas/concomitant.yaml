# JSON Schema for config/concomitant.yaml. References resolve here or in common.yaml.
type: object
additionalProperties: false
required: [replications, tolerance, max_iter, examples, readings]
properties:
  added_algorithms: {$ref: '#/$defs/added_algorithms'}
  replications: {$ref: '#/$defs/replications'}
  tolerance: {$ref: '#/$defs/positive'}
  max_iter: {$ref: '#/$defs/count'}
  examples:
    type: object
    additionalProperties: false
    required: [categorical, continuous]
    properties:
      categorical:
        type: object
        additionalProperties: false
        required: [sizes, coefficients, sigmas, x_ranges, accuracy]
        properties:
          sizes:
            type: array
            minItems: 2
            items: {type: integer, minimum: 5}
          coefficients:
            type: array
            minItems: 2
            items:
              type: array
              minItems: 2
              items: {type: number}
              maxItems: 2
          sigmas: {$ref: '#/$defs/positives'}
          x_ranges:
            type: array
            minItems: 2
            items: {$ref: '#/$defs/range'}
          accuracy: {type: number, minimum: 0, maximum: 1}
      continuous:
        type: object
        additionalProperties: false
        required: [sizes, coefficients, sigmas, x_ranges]
        properties:
          sizes:
            type: array
            minItems: 2
            items: {type: integer, minimum: 5}
          coefficients:
            type: array
            minItems: 2
            items:
              type: array
              minItems: 2
              items: {type: number}
              maxItems: 2
          sigmas: {$ref: '#/$defs/positives'}
          x_ranges:
            type: array
            minItems: 2
            items: {$ref: '#/$defs/range'}
  readings:
    type: object
    additionalProperties: false
    required: [as_run, as_printed]
    properties:
      as_run: {$ref: '#/$defs/reading'}
      as_printed: {$ref: '#/$defs/reading'}
$defs:
  reading:
    type: object
    additionalProperties: false
    required: [least_recovered, exclude_from]
    properties:
      least_recovered: {$ref: '#/$defs/share'}
      exclude_from:
        type: array
        minItems: 0
        items:
          enum: [standard, concomitant]
