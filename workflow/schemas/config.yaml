# JSON Schema for config/config.yaml. References resolve here or in common.yaml.
type: object
additionalProperties: false
required: [format_version, scale, reading, seed, studies, datasets]
properties:
  format_version: {const: 1}
  scale:
    enum: [smoke, standard, paper]
  reading:
    enum: [as_run, as_printed]
  seed: {type: integer, minimum: 0}
  studies: {type: array, uniqueItems: true}
  datasets:
    type: object
    propertyNames: {type: string, pattern: '^\w[\w-]*$'}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [path, formula]
      properties:
        path: {type: string, minLength: 1}
        formula: {type: string, minLength: 1}
        components:
          type: [integer, string]
          minimum: 1
          pattern: ^[1-9]\d*([-,][1-9]\d*)*$
        concomitants: {type: string, minLength: 1}
        criterion: {type: string, minLength: 1}
        algorithm:
          enum: [em, cem, sem]
        shrinkage:
          enum: [ridge, liu_hkp, liu_iterative]
        variance_penalty:
          anyOf:
          - {const: auto}
          - {type: number, minimum: 0}
        equal_variance: {type: boolean}
        missing:
          enum: [drop, rem, mrem]
        weights: {type: string, minLength: 1}
        seed: {type: integer, minimum: 0}
        encoding: {type: string, minLength: 1}
        delimiter: {type: string, minLength: 1}
        decimal:
          enum: [., ',']
        sheet: {type: string, minLength: 1}
        header_row: {type: integer, minimum: 1}
        na:
          type: array
          minItems: 1
          items: {type: string, minLength: 1}
