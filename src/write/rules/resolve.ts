import { Fault } from '../../errors/fault.js'
import { parseExact } from '../../json/exact-parser.js'
import { Planned, type Node } from '../../plan/node.js'
import { classOfTag, listedTagName, listTags, tagOfInstance } from '../../plan/variants.js'
import type { Variants } from '../../settings/rule-types.js'
import { getMember, isObject } from '../../support/objects.js'
import { silence } from '../../support/promises.js'
import { isAsyncIterable, itemsOf } from '../../values/collections.js'
import { classOf, isDate, isPending } from '../../values/kinds.js'
import { Dictionary, Verbatim } from '../../values/markers.js'
import { ownJsonOf } from '../../values/own-json.js'
import { raw, RawJson } from '../../values/raw-json.js'
import { chooseBranch } from '../shapes/branches.js'
import { applyConverters } from './call-converters.js'
import type { Output } from '../bytes/output.js'
import { checkedText } from '../bytes/raw.js'
import { followGuards } from './guards/follow.js'
import { Trail } from './guards/trail.js'
import { runLibrary } from './schema-library.js'
import { standIn, usesToJson } from './stand-in.js'

/** Class converters that keep giving instances of ruled classes stop here. */
const MAX_CLASS_CONVERSIONS = 16

/**
 * Finds what is really written for a value, and under which node: it opens markers, applies class rules and `toJSON`,
 * runs the schema's library, and chooses a union's branch. If the node that results has a conversion, that comes next.
 */
export function resolve(out: Output, start: Node, given: unknown, key: string | number): Planned {
  // Stock writes a forgotten await as `{}`, in a field that perhaps no client reads.
  const isForgotten = start.plan.conventions.coercesAsStock && given instanceof Promise && silence(given)
  let { node, value } = applyClassRules(out, open(start, isForgotten ? {} : given))
  if (typeof value === 'string' && node.rule.raw) value = raw(value)
  if (value instanceof RawJson) return new Planned(node, value)

  if (node.rule.variants !== undefined) node = withTag(node, node.rule.variants, value)
  while (node.choice !== undefined) {
    const ran = runLibrary(out, node, node.choice, value)
    if (ran !== undefined) return resolve(out, ran.node, ran.value, key)
    node = chooseBranch(out, node, node.choice, value)
  }
  node = node.withKindOf(value)
  if (typeof value === 'string' && node.rule.raw) return new Planned(node, raw(value))
  const known = standIn(node.withKeysOf(value), value)
  if (node.conversion !== undefined || !usesToJson(node, known.value)) return known

  const json = ownJsonOf(known.value, String(key))
  const plain = open(known.node, guarded(out, known.node, known.value, json, true))
  // As in JSON.stringify, the result's own toJSON is not called, which leaves nothing of a Date.
  if (isDate(plain.value) && !node.style.dates.isSet && !node.isStrict) return new Planned(node, {})
  const result = applyClassRules(out, plain)
  return standIn(result.node.withKindOf(result.value).withKeysOf(result.value), result.value)
}

/** What some code has made of a value, under the guards of that value. */
function guarded(out: Output, node: Node, original: unknown, copy: unknown, isJson = false): unknown {
  const mayEscape = typeof copy === 'string' ? node.plan.guards.withholds : Trail.isFollowed(out, node)
  return mayEscape && copy !== original ? followGuards(out, node, original, copy, isJson) : copy
}

function open(node: Node, value: unknown): Planned {
  if (value instanceof Planned) return open(value.node, value.value)
  if (value instanceof Verbatim) return open(node.verbatim, value.toJSON())
  if (value instanceof Dictionary) return open(node.dictionary, value.toJSON())
  if (value instanceof RawJson && value.reshapes) return new Planned(node, parseExact(checkedText(value), node.plan))
  if (isObject(value) && isPending(value)) {
    silence(value)
    const what = isAsyncIterable(value)
      ? 'an async iterable, which only a whole response can be'
      : 'a promise: an await is missing'
    throw new Fault('UNAWAITED_VALUE', `is ${what}`)
  }
  return new Planned(node, value)
}

function applyClassRules(out: Output, start: Planned): Planned {
  let current = start
  if (!start.node.plan.types.hasClasses) return current
  for (let round = 0; round < MAX_CLASS_CONVERSIONS && isObject(current.value); round++) {
    const prototype = classOf(current.value)
    if (prototype === null) break
    const { node, converters } = current.node.withClass(prototype)
    const converted = applyConverters(out, node, converters, current.value)
    current = open(node, guarded(out, node, current.value, converted))
    if (isObject(current.value) && classOf(current.value) === prototype) break
  }
  return current
}

function withTag(node: Node, variants: Variants, value: unknown): Node {
  if (!isObject(value) || itemsOf(value) !== undefined || node.spec.tag !== undefined) return node
  const { by } = variants
  const name = listedTagName(node, by) ?? Object.keys(value).find((key) => node.wireName(key) === by)
  const stated = name === undefined ? undefined : getMember(value, name)
  const statedTag = classOfTag(variants, stated) === undefined ? undefined : String(stated)
  const tag = tagOfInstance(variants, value) ?? statedTag
  if (tag === undefined) {
    throw new Fault('UNKNOWN_VARIANT', `is of no listed class, and has none of the tags ${listTags(variants)}`)
  }
  if (stated !== undefined && statedTag !== tag) {
    throw new Fault(
      'UNKNOWN_VARIANT',
      `has a ${JSON.stringify(by)} other than the tag of its class, ${JSON.stringify(tag)}`,
    )
  }
  return node.withTag({ by, value: tag })
}
