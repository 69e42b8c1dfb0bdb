$schema: "https://json-schema.org/draft/2020-12/schema"
description: The experiment. docs/configuration.md explains each key.
version: 2  # of the workflow's files; the package refuses those of another release
type: object
additionalProperties: false
required: [cases, profiles, baseline]
properties:
  cases:
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [instances]
      properties:
        instances: {type: array, minItems: 1, items: {type: string, minLength: 1}}
        customers: {type: [array, "null"], minItems: 1, items: {type: integer, minimum: 1}}
        set: {type: string, minLength: 1}
        vehicles: {type: integer, minimum: 1}
        capacity: {type: number, minimum: 0}
  profiles:
    type: object
    minProperties: 1
    additionalProperties:
      type: [object, "null"]
      additionalProperties: false
      properties:
        speeds:
          type: array
          minItems: 1
          items:
            type: [number, array]
            exclusiveMinimum: 0
            items: {type: number, exclusiveMinimum: 0}
        breaks: {type: [array, "null"], items: {type: number}}
        from_instance: {type: boolean}
  use_profiles:
    type: [array, "null"]
    default: null
    minItems: 1
    uniqueItems: true
    items: {type: string}
  baseline: {type: string}
  objective: {type: string, enum: [travel, duration], default: travel}
  idle: {type: string, enum: [never, customers, anywhere], default: never}
  rounding: {type: string, enum: [truncate, none], default: truncate}
  methods:
    type: array
    default: [exact]
    minItems: 1
    uniqueItems: true
    items: {type: string, enum: [exact, paper]}
  lp: {type: string, enum: [auto, highs, gurobi], default: auto}
  time_limit: {type: [number, string], default: 36000}
  memory_limit: {type: [number, string], default: 4096}
  audit: {type: boolean, default: true}
