import type { Conversion } from '../plan/conversion.js'
import type { Node } from '../plan/node.js'
import { wireStagesOf } from '../plan/wire-stages.js'
import type { TraitedConverter } from '../settings/converter-traits.js'
import { isArray, isRecord, listOf, withoutUndefined, type Members } from '../support/objects.js'
import { QUOTED_INTEGER } from './leaves.js'
import type { Describing } from './objects.js'
import { anyOf, mayHaveType, optionsOf, orNull, withoutNull } from './schema-parts.js'

type Step = TraitedConverter & { describe?(inner: Members): Members }

/** What a value may be on its way through the converters. Null is kept apart, as it passes by nearly all of them. */
interface Flow {
  readonly schema: Members
  readonly mayBeNull: boolean
}

function flowOf(schema: Members, mayBeNull: boolean): Flow {
  const hasNull = optionsOf(schema).some(({ type }) => listOf(type).includes('null'))
  return { schema: withoutNull(schema), mayBeNull: mayBeNull || hasNull }
}

function schemaOf({ schema, mayBeNull }: Flow): Members {
  return mayBeNull ? orNull(schema) : schema
}

/** Follows a node's converters, from the schema of the code side to that of the wire. */
class ConverterChain {
  constructor(
    private readonly describing: Describing,
    private readonly node: Node,
  ) {}

  through(converters: readonly Step[], start: Flow): Flow {
    return converters.reduce((flow, converter) => this.step(converter, flow), start)
  }

  /** For a list whose items are converted already. A stand-in for its null goes through the later converters alone. */
  ofWholeList(converters: readonly Step[], list: Flow): Flow {
    const at = converters.findIndex(({ traits }) => traits?.takesNull)
    if (at === -1 || !list.mayBeNull) return list
    const { schema, mayBeNull } = this.through(converters.slice(at), { schema: { not: {} }, mayBeNull: true })
    return { schema: anyOf([list.schema, ...optionsOf(schema).filter((option) => !('not' in option))]), mayBeNull }
  }

  private step(converter: Step, flow: Flow): Flow {
    const { traits } = converter
    const { describing, node } = this
    if (traits?.scalar) flow = { ...flow, schema: this.withItemsConverted(converter, flow.schema) }
    if (traits?.takesNull) {
      if (!flow.mayBeNull && !mayHaveType(flow.schema, 'null', describing.resolve)) return flow
      if (node.plan.direction === 'output') return { schema: this.resultOf(converter, flow.schema), mayBeNull: false }
      return { ...flow, schema: this.resultOf(converter, flow.schema) }
    }
    const options = optionsOf(flow.schema)
    const lists = traits?.scalar ? options.filter(({ type }) => type === 'array') : []
    const singles = options.filter((option) => !lists.includes(option))
    const results =
      singles.length === 0 ? [] : [this.resultOf(converter, lists.length > 0 ? anyOf(singles) : flow.schema)]
    return flowOf(anyOf([...results, ...lists]), flow.mayBeNull)
  }

  private resultOf(converter: Step, inner: Members): Members {
    const given = converter.describe?.(inner) ?? converter.traits?.describe?.(inner) ?? converter.schema
    return isRecord(given) ? anyOf([given]) : {}
  }

  /** A converter of single values takes each item of a list. */
  private withItemsConverted(converter: Step, schema: Members): Members {
    const convert = (item: unknown): unknown =>
      isRecord(item) ? schemaOf(this.step(converter, startOf(this.describing, item, false))) : item
    const convertList = (list: Members): Members => ({
      ...list,
      items: isArray(list.items) ? list.items.map(convert) : convert(list.items ?? {}),
    })
    const options = optionsOf(schema)
    if (!options.some(({ type }) => type === 'array')) return schema
    return anyOf(options.map((option) => (option.type === 'array' ? convertList(option) : option)))
  }

  /** The settings of the field still hold for what its converters give: its keys, its dates, its quoted integers. */
  settled({ schema, mayBeNull }: Flow, converters: readonly Step[]): Flow {
    const { node } = this
    const hasDigits = converters.some(({ traits }) => traits?.takesDigits)
    const settle = (option: Members): Members[] => {
      if (isArray(option.enum) && option.type === undefined) {
        return [{ ...option, enum: option.enum.map((value) => this.describing.toWire(node.converted, value) ?? value) }]
      }
      if (!node.leaf.quotesInteger || (option.type !== 'integer' && option.type !== 'number')) return [option]
      if (option.type === 'integer') return [QUOTED_INTEGER]
      return hasDigits ? [{ type: 'string' }] : [QUOTED_INTEGER, option]
    }
    return { schema: anyOf(optionsOf(schema).flatMap(settle)), mayBeNull }
  }
}

/** What a converter makes of a value has no use for the default and the examples of the code side. */
function startOf(describing: Describing, schema: Members, mayBeNull: boolean): Flow {
  return flowOf(withoutUndefined({ ...describing.resolve(schema), default: undefined, examples: undefined }), mayBeNull)
}

export function describeConverted(describing: Describing, node: Node, { codeSide, perItem }: Conversion): Members {
  const { present, nullable = false, types } = node.shape ?? {}
  const source = present ? node.withShape(present) : node
  const chain = new ConverterChain(describing, node)
  const describe = (inner: Node): Flow => startOf(describing, describing.describe(inner), nullable)

  // The items of a declared list have nodes of their own, which know their settings. Only its null is left.
  const isList = perItem && types?.length === 1 && node.arrayShape !== undefined
  const flow = isList
    ? chain.ofWholeList(codeSide, describe(source.convertingItems))
    : chain.through(codeSide, describe(source.converted))
  const shaped = node.plan.direction === 'output' && codeSide.length > 0 ? chain.settled(flow, codeSide) : flow
  const stages = wireStagesOf(node).map(({ converter }) => converter)
  return schemaOf(chain.through(stages, shaped))
}
