import { Problems } from '../errors/problems.js'
import { aFieldRule } from '../settings/check-rules.js'
import { oneOf } from '../settings/checks.js'
import { cached } from '../support/cache.js'
import { isObject, listOf } from '../support/objects.js'
import { BranchValidator } from './branch-validator.js'
import { toDraft7 } from './draft-2020.js'
import { toJsonSchema } from './foreign.js'
import { JSON_TYPES } from './keywords.js'
import { locate, Resolver, type IgnoredRefs, type SchemaIndex } from './resolver.js'
import type { Shape } from './shape.js'
import { ShapeFactory } from './shape-factory.js'
import { isExportedJsonSchema } from './standard/standard-schema.js'
import { survey, type Survey } from './survey.js'

/** Independent conditions multiply a schema's shapes. Past this many, the rest are made when a value needs them. */
export const MAX_PREPARED_SHAPES = 5000

const ROUNDINGS = { ceil: Math.ceil, floor: Math.floor, round: Math.round, trunc: Math.trunc }

const aJsonType = oneOf(JSON_TYPES)

export interface LoadedSchema extends Survey {
  readonly root: Shape
  readonly validator: BranchValidator
  /** Makes an integer of a fraction. */
  readonly round: (value: number) => number
  /** It refers to schemas that only the framework knows, so it cannot filter. */
  readonly isPartial: boolean
  /** The same schema as Fastify's serializer reads it, where that differs: it passes over `$ref: ''`, unlike Ajv. */
  readonly forOutput: LoadedSchema | undefined
}

const loaded = new WeakMap<SchemaIndex, WeakMap<object, LoadedSchema | null>>()

/** Resolves and checks a schema. Routes that share a schema object share the result. */
export function loadSchema(schema: unknown, shared: SchemaIndex): LoadedSchema | undefined {
  if (!isObject(schema) && typeof schema !== 'function') return undefined
  const known = cached(loaded, shared, () => new WeakMap())
  const create = (): LoadedSchema | null => {
    const described = toJsonSchema(schema)
    if (described === undefined) return null
    return load(isExportedJsonSchema(schema) ? toDraft7(described, shared) : described, shared, 'none')
  }
  return cached(known, schema, create) ?? undefined
}

/**
 * For a schema that a framework has compiled and `loadSchema` cannot read. It is as good as absent, unless it has
 * rules: a guard among them must not be lost.
 */
export function salvageSchema(schema: unknown, shared: SchemaIndex): LoadedSchema | undefined {
  return rulesIn(schema, shared).length === 0 ? undefined : load(toJsonSchema(schema), shared, 'dangling')
}

/** The rules in a schema, even in one that cannot be loaded. */
export function rulesIn(schema: unknown, shared: SchemaIndex): Survey['rules'] {
  try {
    return loadSchema(schema, shared)?.rules ?? []
  } catch {
    const described = toJsonSchema(schema)
    return survey(locate(described), new Resolver(described, shared)).rules
  }
}

function load(schema: unknown, shared: SchemaIndex, ignored: IgnoredRefs): LoadedSchema {
  const resolver = new Resolver(schema, shared, ignored)
  const root = new ShapeFactory(resolver).combine([locate(schema)])
  const surveyed = survey(locate(schema), resolver)
  if (!surveyed.isOrdinary) checkShapes(root)
  // Rules follow the reference in both directions, or a guard would stop at the first level.
  const differsOnOutput = ignored === 'none' && surveyed.hasEmptyRef && surveyed.rules.length === 0
  return {
    ...surveyed,
    root,
    validator: new BranchValidator(resolver),
    round: ROUNDINGS[shared.framework?.rounding ?? 'trunc'],
    isPartial: ignored === 'dangling',
    forOutput: differsOnOutput ? load(schema, shared, 'empty') : undefined,
  }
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
