# Definitions that every schema can refer to, under $defs.
count: {type: integer, minimum: 1}
positive: {type: number, exclusiveMinimum: 0}
positives:
  type: array
  minItems: 1
  items: {$ref: '#/$defs/positive'}
share: {type: number, minimum: 0, exclusiveMaximum: 1}
range:
  type: array
  minItems: 2
  items: {type: number}
  maxItems: 2
sizes:
  type: array
  minItems: 1
  items: {type: integer, minimum: 20}
  uniqueItems: true
weights:
  type: array
  minItems: 1
  items: {type: number, exclusiveMinimum: 0, maximum: 1}
coefficients:
  type: array
  minItems: 1
  items:
    type: array
    minItems: 2
    items: {type: number}
replications:
  type: object
  additionalProperties: false
  required: [smoke, standard, paper, published, block]
  properties:
    smoke: {type: integer, minimum: 2}
    standard: {type: integer, minimum: 2}
    paper: {type: integer, minimum: 2}
    published: {type: integer, minimum: 1}
    block: {type: integer, minimum: 1}
    later_block: {type: integer, minimum: 1}
    most_as_printed: {type: integer, minimum: 2}
