import { mergeRules } from '../settings/layers.js'
import type { FieldRule } from '../settings/rule-types.js'
import { isArray, isRecord, type Members } from '../support/objects.js'
import { commonTypes, inferType, type JsonType } from './keywords.js'
import {
  MAKES_DEFAULT,
  TAKES_KEY,
  type BranchTest,
  type Parser,
  type Replacer,
  type TextTest,
} from './library-keywords.js'
import { locate, NOTHING, type Located } from './resolver.js'

export interface Branch {
  /** The schema that a value must match. The last branch of an `if` has none. */
  readonly test: Located | undefined
  /** The test on its own. */
  readonly testShape: Shape | undefined
  /** The branch together with all that stands around it. */
  readonly shape: Shape
}

export interface Choice {
  readonly keyword: 'anyOf' | 'oneOf' | 'if'
  readonly branches: readonly Branch[]
  /** The shape without this choice, when no branch changes how input is read. */
  readonly readAs: Shape | undefined
  /** The shape without any of its choices. */
  readonly common: Shape
  /** Where more unions or conditions follow, and so multiply the branches: the options of them all, each by itself. */
  readonly separately: (() => Shape[]) | undefined
  /** How a schema's library tells the branches apart. */
  readonly tests: readonly BranchTest[] | undefined
  /** Given if it is no union, but a value for a library to parse: the branches are what that takes and what it gives. */
  readonly parser: Parser | undefined
  /** Given if it is no union, but one schema whose library may put another value in place of the given one. */
  readonly replacer: Replacer | undefined
}

export interface Pattern {
  readonly source: string
  readonly expression: RegExp
  readonly shape: Shape
}

export interface ShapeOptions {
  id: number
  /** The shape that all of some schemas make together. */
  combine(schemas: readonly Located[]): Shape
  choose?: () => Choice
  /** For a union of one type and null, which is treated as a type list: the shape of that type. */
  present?: Shape
}

interface ObjectParts {
  properties: Map<string, Shape>
  patterns: Pattern[]
  additional: Shape | undefined
  /** Which keys `additional` is for, if not for all. */
  takesKey: TextTest | undefined
}

interface ArrayParts {
  tuple: Shape[] | undefined
  /** For a tuple, the items after it. Undefined where there may be none. */
  items: Shape | undefined
}

/**
 * What some schemas say together about one value, with `$ref` and `allOf` dissolved. Inner shapes are made on first
 * use, which is what lets a schema contain itself.
 */
export class Shape {
  /** Tells it from the other shapes of its schema. */
  readonly id: number
  /** The types that the schemas state. */
  readonly statedTypes: readonly JsonType[] | undefined
  /** The stated or inferred types, without null unless it is the only one. */
  readonly types: readonly JsonType[] | undefined
  readonly nullable: boolean
  readonly required: ReadonlySet<string>
  readonly format: string | undefined
  readonly constant: unknown
  /** The `default`, or null for one that only `makeDefault` can tell. */
  readonly fallback: unknown
  readonly makeDefault: (() => unknown) | undefined
  readonly rule: FieldRule | undefined
  readonly isForbidden: boolean
  readonly present: Shape | undefined
  /** The name under which the schema was referred to. */
  name: string | undefined
  private madeChoice: Choice | undefined
  private madeObject: ObjectParts | undefined
  private madeArray: ArrayParts | undefined

  constructor(
    readonly parts: readonly Located[],
    private readonly options: ShapeOptions,
  ) {
    const schemas = parts.map(({ schema }) => schema)
    const stated = commonTypes(schemas)
    const inferred = stated === undefined ? inferType(schemas) : undefined
    const types = stated ?? (inferred && [inferred])
    this.id = options.id
    this.present = options.present
    this.statedTypes = stated
    this.types = types?.length === 1 ? types : types?.filter((type) => type !== 'null')
    this.nullable = this.present !== undefined || this.keyword('nullable') === true || types?.includes('null') === true
    this.required = requiredBy(schemas)
    this.format = this.keyword('format') as string | undefined
    this.constant = this.keyword('const')
    this.makeDefault = this.keyword(MAKES_DEFAULT) as Shape['makeDefault']
    this.fallback = this.makeDefault === undefined ? this.keyword('default') : (this.keyword('default') ?? null)
    this.isForbidden = schemas.includes(NOTHING)
    const rules = schemas.map((schema) => schema['x-wire']).filter(isRecord)
    this.rule = rules.length === 0 ? undefined : rules.reduce<FieldRule>(mergeRules, {})
  }

  /** The value of a keyword in the last schema that has it. */
  keyword(name: string): unknown {
    let found: unknown
    for (const { schema } of this.parts) if (schema[name] !== undefined) found = schema[name]
    return found
  }

  get isEmpty(): boolean {
    return this.parts.every(({ schema }) => Object.keys(schema).length === 0)
  }

  get choice(): Choice | undefined {
    return (this.madeChoice ??= this.options.choose?.())
  }

  get object(): ObjectParts {
    return (this.madeObject ??= this.makeObject())
  }

  get array(): ArrayParts {
    return (this.madeArray ??= this.makeArray())
  }

  admits(type: JsonType): boolean {
    return this.types === undefined || this.types.includes(type)
  }

  private makeObject(): ObjectParts {
    const keysOf = (keyword: string): string[] => [
      ...new Set(this.parts.flatMap(({ schema }) => Object.keys(mapAt(schema, keyword)))),
    ]
    const gather = (pick: (schema: Members) => unknown): Shape => this.gather(pick)

    // Fastify's serializer writes the required properties first.
    const names = keysOf('properties').sort((a, b) => Number(this.required.has(b)) - Number(this.required.has(a)))
    const additional = this.parts.map(({ schema }) => schema.additionalProperties)
    const isOpen = additional.some(Boolean) && !additional.includes(false)
    return {
      properties: new Map(names.map((name) => [name, this.property(name)])),
      patterns: keysOf('patternProperties').map((source) => ({
        source,
        expression: compilePattern(source),
        shape: gather((schema) => ownOf(mapAt(schema, 'patternProperties'), source)),
      })),
      additional: isOpen ? gather((schema) => schema.additionalProperties) : undefined,
      takesKey: this.keyTest(),
    }
  }

  /** Of two records in an intersection, each takes its own keys. */
  private keyTest(): TextTest | undefined {
    const records = this.parts.filter(({ schema }) => schema.additionalProperties)
    const tests = records.map(({ schema }) => schema[TAKES_KEY] as TextTest | undefined)
    return tests.length === 0 || tests.includes(undefined) ? undefined : (key) => tests.some((test) => test?.(key))
  }

  /** A schema that does not list a property still has a say through its patterns and `additionalProperties`. */
  private property(name: string): Shape {
    const listed = (schema: Members): unknown => ownOf(mapAt(schema, 'properties'), name)
    const implied = (schema: Members): unknown => {
      if (listed(schema) !== undefined) return undefined
      const patterns = Object.entries(mapAt(schema, 'patternProperties'))
      const found = patterns.find(([source]) => compilePattern(source).test(name))?.[1] ?? schema.additionalProperties
      return isRecord(found) ? found : undefined
    }
    return this.gather(listed, implied)
  }

  private makeArray(): ArrayParts {
    const tuples = this.parts.map(({ schema }) => schema).filter((schema) => isArray(schema.items))
    const later = (schema: Members): unknown => (isArray(schema.items) ? schema.additionalItems : schema.items)
    if (tuples.length === 0) return { tuple: undefined, items: this.gather(later) }

    const length = Math.max(...tuples.map((schema) => (schema.items as unknown[]).length))
    const at = (index: number): Shape =>
      this.gather((schema) => (isArray(schema.items) ? schema.items[index] : undefined) ?? later(schema))
    const allowsMore =
      this.parts.some(({ schema }) => schema.additionalItems) && tuples.every((schema) => later(schema) !== false)
    return {
      tuple: Array.from({ length }, (_, index) => at(index)),
      items: allowsMore ? this.gather(later) : undefined,
    }
  }

  private gather(...picks: ((schema: Members) => unknown)[]): Shape {
    const found: Located[] = []
    for (const pick of picks) {
      for (const { schema, document } of this.parts) {
        const inner = pick(schema)
        if (inner !== undefined) found.push(locate(inner, document))
      }
    }
    return this.options.combine(found)
  }
}

/** A shape, or all the branches of its union. */
export function branchesOf(shape: Shape): Shape[] {
  return shape.choice === undefined ? [shape] : shape.choice.branches.flatMap((branch) => branchesOf(branch.shape))
}

/** A shape and all that can be reached from it. A member counts whatever the type, as under a pipe from text. */
export function shapesBelow(start: Shape): Set<Shape> {
  const shapes = new Set([start])
  for (const { choice, object, array } of shapes) {
    const members = [...object.properties.values(), ...object.patterns.map(({ shape }) => shape), object.additional]
    const inner = choice?.branches.map(({ shape }) => shape) ?? [...members, ...(array.tuple ?? []), array.items]
    for (const shape of inner) if (shape !== undefined) shapes.add(shape)
  }
  return shapes
}

const NO_NAMES: ReadonlySet<string> = new Set()

function requiredBy(schemas: readonly Members[]): ReadonlySet<string> {
  const lists = schemas.map(({ required }) => required).filter(isArray)
  return lists.length === 0 ? NO_NAMES : new Set(lists.flat().map(String))
}

function mapAt(schema: Members, keyword: string): Members {
  const map = schema[keyword]
  return isRecord(map) ? map : {}
}

function ownOf(map: Members, key: string): unknown {
  return Object.hasOwn(map, key) ? map[key] : undefined
}

/** Ajv reads patterns as Unicode, and Fastify's serializer does not, so both spellings occur. */
function compilePattern(source: string): RegExp {
  try {
    return new RegExp(source, 'u')
  } catch {
    return new RegExp(source)
  }
}
