import { Problems } from '../errors/problems.js'
import { aFieldRule } from '../settings/check-rules.js'
import { oneOf } from '../settings/checks.js'
import { cached } from '../support/cache.js'
import { isObject, listOf } from '../support/objects.js'
import { BranchValidator } from './branch-validator.js'
import { toJsonSchema } from './foreign.js'
import { JSON_TYPES } from './keywords.js'
import { locate, Resolver, type SchemaIndex } from './resolver.js'
import type { Shape } from './shape.js'
import { ShapeFactory } from './shape-factory.js'
import { survey, type Survey } from './survey.js'

/** Independent conditions multiply a schema's shapes. Past this many, the rest are made when a value needs them. */
export const MAX_PREPARED_SHAPES = 5000

const aJsonType = oneOf(JSON_TYPES)

export interface LoadedSchema extends Survey {
  readonly root: Shape
  readonly validator: BranchValidator
}

const loaded = new WeakMap<SchemaIndex, WeakMap<object, LoadedSchema | null>>()

/** Resolves and checks a schema. Routes that share a schema object share the result. */
export function loadSchema(schema: unknown, shared: SchemaIndex): LoadedSchema | undefined {
  if (!isObject(schema) && typeof schema !== 'function') return undefined
  const known = cached(loaded, shared, () => new WeakMap())
  return cached(known, schema, () => load(toJsonSchema(schema), shared)) ?? undefined
}

function load(schema: unknown, shared: SchemaIndex): LoadedSchema | null {
  if (schema === undefined) return null
  const resolver = new Resolver(schema, shared)
  const root = new ShapeFactory(resolver).combine([locate(schema)])
  const surveyed = survey(locate(schema), resolver)
  if (!surveyed.isOrdinary) checkShapes(root)
  return { ...surveyed, root, validator: new BranchValidator(resolver) }
}

function checkShapes(root: Shape): void {
  const problems = new Problems()
  const places = new Map([[root, 'schema']])
  for (const [shape, place] of places) {
    for (const { schema } of shape.parts) {
      if (schema['x-wire'] !== undefined) aFieldRule(schema['x-wire'], `${place} x-wire`, problems)
      for (const type of listOf(schema.type ?? [])) aJsonType(type, `${place} type`, problems)
    }
    problems.collect(place, () => {
      for (const [step, inner] of innerShapes(shape)) {
        if (inner !== undefined && !places.has(inner) && places.size < MAX_PREPARED_SHAPES) {
          places.set(inner, place + step)
        }
      }
    })
  }
  problems.throwIfAny()
}

function* innerShapes(shape: Shape): Generator<[string, Shape | undefined]> {
  if (shape.choice !== undefined) {
    for (const branch of shape.choice.branches) yield ['', branch.shape]
    return
  }
  if (shape.types?.includes('object')) {
    for (const [name, property] of shape.object.properties) yield [`.${name}`, property]
    for (const pattern of shape.object.patterns) yield ['.*', pattern.shape]
    yield ['.*', shape.object.additional]
  }
  if (shape.types?.includes('array')) {
    for (const item of [...(shape.array.tuple ?? []), shape.array.items]) yield ['', item]
  }
}
