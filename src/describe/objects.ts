import { prefixOf } from '../plan/member-rules.js'
import type { Member, Node } from '../plan/node.js'
import { OMIT } from '../plan/style.js'
import { isArray, isRecord, mapValues, setOwn, type Members } from '../support/objects.js'
import { anyOf, mayHaveType, withoutNull } from './schema-parts.js'

export interface Describing {
  describe(node: Node): Members
  /** The wire form of a value, or undefined when it has none. */
  toWire(node: Node, value: unknown): unknown
  /** The schema that a `$ref` stands for, or the given one. */
  readonly resolve: (schema: Members) => Members
}

interface ObjectSchema extends Members {
  type: 'object'
  properties: Members
  required?: string[]
}

function mayBeOmitted(describing: Describing, { omit, fallback }: Member, schema: Members): boolean {
  const may = (type: string): boolean => mayHaveType(schema, type, describing.resolve)
  const opened = describing.resolve(schema)
  const isNeverBlank =
    opened.format !== undefined || Boolean(opened.minLength) || (isArray(opened.enum) && !opened.enum.includes(''))
  return (
    ((omit & OMIT.null) !== 0 && may('null')) ||
    ((omit & OMIT['empty-string']) !== 0 && may('string') && !isNeverBlank) ||
    ((omit & OMIT['empty-array']) !== 0 && may('array') && !opened.minItems) ||
    ((omit & OMIT['empty-object']) !== 0 && may('object') && opened.required === undefined) ||
    ((omit & OMIT.default) !== 0 && fallback !== undefined)
  )
}

function isShown({ plan }: Node, member: Member): boolean {
  return plan.direction === 'input' ? !member.rule.readOnly && !member.node.shape?.isForbidden : !member.hidden
}

function put(
  target: ObjectSchema,
  [key = '', ...deeper]: readonly string[],
  schema: unknown,
  isRequired: boolean,
): void {
  if (isRequired && !target.required?.includes(key)) (target.required ??= []).push(key)
  if (deeper.length === 0) {
    setOwn(target.properties, key, schema)
    return
  }
  if (!Object.hasOwn(target.properties, key)) setOwn(target.properties, key, { type: 'object', properties: {} })
  put(target.properties[key] as ObjectSchema, deeper, schema, isRequired)
}

/** Puts the properties of a flattened or rest field into its parent's schema. */
function spread(
  describing: Describing,
  target: ObjectSchema,
  member: Member,
  schema: Members,
  isRequired: boolean,
): void {
  const prefix = prefixOf(member.placement)
  const opened = describing.resolve(withoutNull(schema))
  const options = isArray(opened.anyOf) ? opened.anyOf.filter(isRecord).map(describing.resolve) : [opened]
  const isAlways = isRequired && options.length === 1 && !mayHaveType(schema, 'null', describing.resolve)
  const propertiesOf = (option: Members): Members => (isRecord(option.properties) ? option.properties : {})

  for (const key of new Set(options.flatMap((option) => Object.keys(propertiesOf(option))))) {
    const inner = anyOf(options.map((option) => propertiesOf(option)[key]).filter(isRecord))
    put(target, [prefix?.add(key) ?? key], inner, isAlways && isArray(opened.required) && opened.required.includes(key))
  }
  const isOpen = options.some(
    (option) => option.additionalProperties ?? option.patternProperties ?? option.properties === undefined,
  )
  if (isOpen) {
    target.additionalProperties =
      target.additionalProperties === undefined ? (opened.additionalProperties ?? true) : true
  }
}

export function describeObject(describing: Describing, node: Node): Members {
  const isOutput = node.plan.direction === 'output'
  const object = node.objectShape
  const result: ObjectSchema = { type: 'object', properties: {} }
  const { tag } = node.spec
  if (tag !== undefined) put(result, [tag.by], { type: 'string', enum: [tag.value] }, true)

  const describeValue = (member: Member): Members => {
    const schema = describing.describe(member.node)
    return isOutput && (member.omit & OMIT.null) !== 0 ? withoutNull(schema) : schema
  }
  if (object?.additional !== undefined) {
    const schema = describeValue(node.unnamedMember(object.additional))
    result.additionalProperties = Object.keys(schema).length === 0 ? true : schema
  }
  if (object !== undefined && object.patterns.length > 0) {
    const members = Object.fromEntries(object.patterns.map(({ source, shape }) => [source, node.unnamedMember(shape)]))
    result.patternProperties = mapValues(members, describeValue)
  }

  for (const [name, member] of node.named) {
    const { placement } = member
    const isRuledIn = !isOutput && placement?.kind === 'rest'
    if (!isShown(node, member) || (member.source === 'undeclared' && !isRuledIn) || node.wireName(name) === tag?.by) {
      continue
    }
    const schema = describing.describe(member.node)
    const isListedAsRequired = member.source === 'listed' && node.shape?.required.has(name) === true
    const isRequired = isOutput
      ? isListedAsRequired && member.rule.when === undefined && !mayBeOmitted(describing, member, schema)
      : isListedAsRequired && member.fallback === undefined
    if (placement === undefined) put(result, [node.wireName(name, member)], describeValue(member), isRequired)
    else if (placement.kind === 'path') put(result, placement.segments, describeValue(member), isRequired)
    else spread(describing, result, member, schema, isRequired)
  }

  if (!isOutput) addInputConstraints(node, result)
  const isSealed = node.shape?.keyword('additionalProperties') === false
  const rejects = !isOutput && node.plan.unknown === 'reject' && Object.keys(result.properties).length > 0
  if (isSealed || rejects) result.additionalProperties ??= false
  return result
}

function addInputConstraints(node: Node, result: ObjectSchema): void {
  for (const name of node.shape?.required ?? []) {
    const wireName = node.wireName(name)
    const isUnlisted = node.objectShape?.properties.has(name) === false
    if (isUnlisted && !result.required?.includes(wireName)) (result.required ??= []).push(wireName)
  }
  if ([...node.named.values()].some(({ placement }) => placement !== undefined)) return
  for (const keyword of ['minProperties', 'maxProperties']) {
    if (node.shape?.keyword(keyword) !== undefined) result[keyword] = node.shape.keyword(keyword)
  }
}
