import { MAX_PREPARED_SHAPES } from '../schema/loaded-schema.js'
import type { Shape } from '../schema/shape.js'
import { guardsOf } from '../settings/guards.js'
import type { FieldRule } from '../settings/rule-types.js'
import { cached } from '../support/cache.js'
import { ruleOfProperty } from './member-rules.js'

/** A property of an object, by its name unless it stands for the unlisted ones. */
export type Property = readonly [name: string | undefined, shape: Shape]

/** The shapes that a value may have at one place of a path, which passes through unions and arrays. */
export function shapesAt(start: Shape): Set<Shape> {
  const shapes = new Set([start])
  for (const shape of shapes) {
    const items = shape.types?.includes('array') ? [...(shape.array.tuple ?? []), shape.array.items] : []
    const inner = shape.choice?.branches.map((branch) => branch.shape) ?? items
    for (const each of inner) if (each !== undefined && shapes.size < MAX_PREPARED_SHAPES) shapes.add(each)
  }
  return shapes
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
    const shapes = new Set([start])
    for (const shape of shapes) {
      for (const [name, property] of propertiesAt(shape)) {
        const guards = guardsOf(ruleOfProperty(property))
        if (guards !== undefined) found.push([name, guards])
        if (shapes.size < MAX_PREPARED_SHAPES) shapes.add(property)
      }
    }
    return found
  })
}
