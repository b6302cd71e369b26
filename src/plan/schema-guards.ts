import { MAX_PREPARED_SHAPES } from '../schema/loaded-schema.js'
import type { Choice, Shape } from '../schema/shape.js'
import { guardsOf } from '../settings/guards.js'
import type { FieldRule } from '../settings/rule-types.js'
import { cached } from '../support/cache.js'
import { ruleOfProperty } from './member-rules.js'

/** A property of an object, by its name unless it stands for the unlisted ones. */
export type Property = readonly [name: string | undefined, shape: Shape]

/** The shapes of a walk. Past a limit it takes only one that has a new part of the schema, where a guard could be. */
class Walk {
  readonly shapes = new Set<Shape>()
  private readonly parts = new Set<object>()

  constructor(start: Shape) {
    this.add(start)
  }

  add(shape: Shape): void {
    const known = this.parts.size
    for (const { schema } of shape.parts) this.parts.add(schema)
    if (this.shapes.size < MAX_PREPARED_SHAPES || this.parts.size > known) this.shapes.add(shape)
  }
}

function alternativesOf({ branches, common, separately }: Choice): Shape[] {
  return separately === undefined ? branches.map(({ shape }) => shape) : [common, ...separately()]
}

/** The shapes that a value may have at one place of a path, which passes through unions and arrays. */
function shapesAt(start: Shape): Set<Shape> {
  const walk = new Walk(start)
  for (const shape of walk.shapes) {
    const items = shape.types?.includes('array') ? [...(shape.array.tuple ?? []), shape.array.items] : []
    for (const inner of shape.choice ? alternativesOf(shape.choice) : items) if (inner !== undefined) walk.add(inner)
  }
  return walk.shapes
}

const propertiesByShape = new WeakMap<Shape, Property[]>()

export function propertiesAt(start: Shape): readonly Property[] {
  return cached(propertiesByShape, start, () =>
    [...shapesAt(start)]
      .filter(({ types, choice }) => choice === undefined && types?.includes('object'))
      .flatMap(({ object: { properties, patterns, additional } }): Property[] => [
        ...properties,
        ...[...patterns.map(({ shape }) => shape), ...(additional ? [additional] : [])].map((shape): Property => [
          undefined,
          shape,
        ]),
      ]),
  )
}

const guardsByShape = new WeakMap<Shape, [string | undefined, FieldRule][]>()

/** The guards that `x-wire` gives at any depth below a shape, each with the name of its property. */
export function guardsBelow(start: Shape): readonly [string | undefined, FieldRule][] {
  return cached(guardsByShape, start, () => {
    const found: [string | undefined, FieldRule][] = []
    const walk = new Walk(start)
    for (const shape of walk.shapes) {
      for (const [name, property] of propertiesAt(shape)) {
        const guards = guardsOf(ruleOfProperty(property))
        if (guards !== undefined) found.push([name, guards])
        walk.add(property)
      }
    }
    return found
  })
}
