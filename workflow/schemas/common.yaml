# Definitions that every schema can refer to, under $defs.
count: {type: integer, minimum: 1}
positive: {type: number, exclusiveMinimum: 0}
positives:
  type: array
  minItems: 1
  items: {$ref: '#/$defs/positive'}
share: {type: number, minimum: 0, exclusiveMaximum: 1}
name:
  description: a name of letters, digits, _ and -
  type: string
  pattern: '^\w[\w-]*$'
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
    first_block: {type: integer, minimum: 1}
    later_block: {type: integer, minimum: 1}
    most_as_printed: {type: integer, minimum: 2}
    most_standard_folds: {type: integer, minimum: 2}
power_of_n:
  description: a negative power of n, written like n^-1, n^-2/3 or n^-0.75
  type: string
  pattern: &power '^n\^-\d+(\.\d+|/[1-9]\d*)?$'
added_algorithms:
  type: object
  propertyNames:
    description: a name that starts with a letter, and has only letters, digits and _
    type: string
    pattern: '^[A-Za-z]\w*$'
  additionalProperties:
    type: object
    additionalProperties: false
    properties:
      algorithm:
        enum: [em, cem, sem]
      variance_penalty:
        description: a number from 0 up, or a power of n written like n^-1, n^-2/3 or n^-0.75
        type: [string, number]
        minimum: 0
        pattern: *power
      equal_variance: {type: boolean}
      keep_posterior: {type: boolean}
      accelerate: {type: boolean}
      tolerance: {type: number, minimum: 0}
      max_iter: {$ref: '#/$defs/count'}
dataset:
  type: object
  additionalProperties: false
  required: [path, formula]
  properties:
    path: {type: string, minLength: 1}
    formula:
      type: [string, array]
      minLength: 1
      minItems: 1
      items: {type: string, minLength: 1}
    along: {type: string, minLength: 1}
    effects: {type: boolean}
    relate:
      type: array
      items: {type: string, minLength: 1}
    components:
      type: [integer, string]
      minimum: 1
      description: a number of components, a range such as 1-4, or a list such as 1,2,4
      pattern: ^[1-9]\d*([-,][1-9]\d*)*$
    concomitants: {type: string, minLength: 1}
    criterion: {type: string, minLength: 1}
    algorithm:
      enum: [em, cem, sem]
    shrinkage:
      enum: [ridge, liu_hkp, liu_iterative, lasso]
    lasso_penalty:
      anyOf:
      - {const: auto}
      - {type: number, minimum: 0}
    variance_penalty:
      anyOf:
      - {const: auto}
      - {type: number, minimum: 0}
    equal_variance: {type: boolean}
    missing:
      enum: [drop, model, rem, mrem]
    weights: {type: string, minLength: 1}
    weight_type:
      enum: [frequency, sampling]
    outliers:
      enum: [set_aside, keep]
    family:
      type: [string, array]
      minLength: 1
      minItems: 1
      items: {type: string, minLength: 1}
    levels:
      type: [array, object]
      minItems: 2
      items: {type: [string, number, boolean]}
      additionalProperties: {type: array}
    shapes:
      enum: [compare, fit, ignore]
    choice_set: {type: string, minLength: 1}
    df: {type: number, exclusiveMinimum: 0}
    zero_component: {type: boolean}
    shared: {type: string, minLength: 1}
    groups: {type: string, minLength: 1}
    offset: {type: string, minLength: 1}
    trials: {type: string, minLength: 1}
    censoring: {type: string, minLength: 1}
    random: {type: string, minLength: 1}
    equal_random_covariance: {type: boolean}
    spread: {type: string, minLength: 1}
    rounding: {type: number, exclusiveMinimum: 0}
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
      items: {type: [string, number], minLength: 1}
    date_order:
      enum: [dmy, mdy, ymd]
    percent:
      enum: [points, fraction]
    text:
      type: array
      items: {type: string, minLength: 1}
    skip_lines:
      type: array
      items: {type: integer, minimum: 1}
    keep_rows: {type: boolean}
    fill_merged: {type: boolean}
    labels: {type: boolean}
    declared_missing: {type: boolean}
