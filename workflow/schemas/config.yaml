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
  recorded: {type: boolean}
  pdf: {type: boolean}
  experiments: {type: object} # experiments.yaml has its schema
  only_experiments:
    type: array
    items: {type: string}
  datasets:
    type: object
    propertyNames: {$ref: '#/$defs/name'}
    additionalProperties: {$ref: '#/$defs/dataset'}
