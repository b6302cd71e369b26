import { listedValues } from '../plan/branch-filter.js'
import type { Node } from '../plan/node.js'
import { listedTagName } from '../plan/variants.js'
import type { JsonType } from '../schema/keywords.js'
import type { Shape } from '../schema/shape.js'
import type { Variants } from '../settings/rule-types.js'
import { isArray, withoutUndefined, type Members } from '../support/objects.js'
import { describeConverted } from './converted.js'
import { describeDate, describeLeaf } from './leaves.js'
import { describeObject, type Describing } from './objects.js'
import { anyOf, orNull, pickKeywords } from './schema-parts.js'

const ANNOTATIONS = ['title', 'description', 'deprecated', 'readOnly', 'writeOnly', 'externalDocs']

/** Gives the wire form of a value from the schema, such as a `default`. Undefined when it has none. */
export type ToWire = (node: Node, value: unknown) => unknown

export interface Definition {
  readonly name: string
  schema: Members
}

/**
 * Gives the JSON Schema (draft 7) of what a node reads or writes. A schema that was referred to by name, or that
 * contains itself, becomes a definition. Its `$ref` is a key of `definitions`, for the caller to give a real address.
 */
export class Describer implements Describing {
  readonly definitions = new Map<string, Definition>()
  private readonly refs = new Map<Node, string>()
  private readonly underWay = new Set<Node>()

  constructor(readonly toWire: ToWire) {}

  readonly resolve = (schema: Members): Members => {
    const target = typeof schema.$ref === 'string' ? this.definitions.get(schema.$ref)?.schema : undefined
    return target === undefined ? schema : this.resolve(target)
  }

  describe(node: Node): Members {
    const known = this.refs.get(node)
    if (known !== undefined) return { $ref: known }
    if (this.underWay.has(node)) return { $ref: this.define(node) }
    this.underWay.add(node)
    const schema = this.describeInPlace(node)
    this.underWay.delete(node)

    const isNamed = node.shape?.name !== undefined && !node.spec.converted && node.spec.tag === undefined
    const ref = this.refs.get(node) ?? (isNamed ? this.define(node) : undefined)
    const definition = ref === undefined ? undefined : this.definitions.get(ref)
    if (definition === undefined) return schema
    definition.schema = schema
    return { $ref: ref }
  }

  private define(node: Node): string {
    const ref = `definition ${this.refs.size}`
    const id = node.shape?.keyword('$id')
    this.refs.set(node, ref)
    this.definitions.set(ref, { name: node.shape?.name ?? (typeof id === 'string' ? id : 'Schema'), schema: {} })
    return ref
  }

  private describeInPlace(start: Node): Members {
    const node = start.withKindOf(undefined)
    const { shape } = node
    const schema = this.describeValue(node)
    if (shape === undefined || typeof schema.$ref === 'string') return schema
    const inWireForm = (value: unknown): unknown => (value === undefined ? value : this.toWire(node, value))
    const examples =
      shape.keyword('examples') ?? (shape.keyword('example') === undefined ? undefined : [shape.keyword('example')])
    const wireExamples = isArray(examples) ? examples.map(inWireForm).filter((example) => example !== undefined) : []
    const samples = {
      default: inWireForm(shape.keyword('default')),
      examples: wireExamples.length > 0 ? wireExamples : undefined,
    }
    return withoutUndefined({
      ...schema,
      ...pickKeywords(shape, ANNOTATIONS),
      ...extensionsOf(shape),
      ...withoutUndefined(samples),
    })
  }

  private describeValue(node: Node): Members {
    const { shape, choice, conversion, rule } = node
    if (rule.raw && (shape?.types === undefined || node.leaf.kind === 'string')) return {}
    if (rule.raw) return this.describe(node.rawContent)
    if (conversion !== undefined) return describeConverted(this, node, conversion)
    if (
      rule.variants !== undefined &&
      node.spec.tag === undefined &&
      node.arrayShape === undefined &&
      shape !== undefined
    ) {
      return this.describeVariants(node, rule.variants)
    }
    if (choice !== undefined) {
      const branches = choice.branches.map((branch) => node.withShape(branch.shape)).filter(mayCarryItsTag)
      return anyOf(branches.map((branch) => this.describe(branch)))
    }
    if (shape?.present?.name !== undefined) return orNull(this.describe(node.withShape(shape.present)))
    if (shape?.types === undefined && node.leaf.readsDate) return describeDate(node)

    const types: readonly JsonType[] | undefined = shape?.types ?? (node.spec.tag && ['object'])
    const values = shape && listedValues(shape)?.map((value) => this.toWire(node, value))
    const listed = values?.includes(undefined) === false ? { enum: values } : undefined
    const schema = { ...(types && anyOf(types.map((type) => this.describeType(node, type)))), ...listed }
    return shape?.nullable ? orNull(schema) : schema
  }

  private describeType(node: Node, type: JsonType): Members {
    if (type === 'object') return describeObject(this, node)
    if (type !== 'array') return describeLeaf(node, type)
    const constraints = pickKeywords(node.shape, ['minItems', 'maxItems', 'uniqueItems'])
    const tuple = node.arrayShape?.tuple
    if (tuple === undefined) return { type, items: this.describe(node.items), ...constraints }
    const isClosed =
      node.arrayShape?.items === undefined &&
      (node.plan.direction === 'output' || node.shape?.keyword('additionalItems') === false)
    const items = tuple.map((_, index) => this.describe(node.item(index)))
    return { type, items, additionalItems: isClosed ? false : this.describe(node.items), ...constraints }
  }

  private describeVariants(node: Node, { by, cases }: Variants): Members {
    const described = Object.entries(cases).map(([value, type]) =>
      this.describe(node.withTag({ by, value }).withClass(type.prototype as object).node),
    )
    return anyOf(described)
  }
}

function mayCarryItsTag(branch: Node): boolean {
  const { tag } = branch.spec
  const name = tag && branch.choice === undefined ? listedTagName(branch, tag.by) : undefined
  const shape = name === undefined ? undefined : branch.member(name).node.shape
  return shape === undefined || listedValues(shape)?.includes(tag?.value) !== false
}

function extensionsOf(shape: Shape): Members {
  const keywords = shape.parts.flatMap(({ schema }) => Object.keys(schema))
  return pickKeywords(
    shape,
    keywords.filter((keyword) => keyword.startsWith('x-') && !keyword.startsWith('x-wire')),
  )
}
