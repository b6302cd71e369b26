import { toWireError, tooDeep } from '../errors/fault.js'
import type { Node } from '../plan/node.js'
import { Spellings, type Field, type Group } from '../plan/spellings.js'
import { Rereading } from '../read/rereading.js'
import { possibleNodes } from '../read/tree/read-only.js'
import { defineOwn, isArray, isObject, isPlainObject, prototypeOf, type Members } from '../support/objects.js'
import { isOrdinary } from '../values/kinds.js'
import { isFieldPart, isFile, withValue } from './form-parts.js'

/** Where a wire value belongs: to a field, or to an object that `path` rules reach into. */
type Place = Node | { readonly group: Group; readonly spellings: Spellings }

/** What a key leads to. Undefined if that is a `readOnly` field. */
function placesOfKey(place: Place, key: string, rereading: Rereading): Place[] | undefined {
  const ofField = ({ member }: Field): Place[] | undefined => (member.rule.readOnly ? undefined : [member.node])
  if ('group' in place) {
    const entry = place.spellings.resolveInGroup(place.group, key)
    return entry === undefined ? [] : 'member' in entry ? ofField(entry) : [{ ...place, group: entry }]
  }
  return allOf(possibleNodes(place), (node) => {
    const spellings = Spellings.of(node)
    const target = spellings.resolve(key)
    // The handler gets the key as it came, so it counts as a code name too.
    const asCodeName = ofField({ name: key, member: node.member(key) })
    const asWireName =
      target.kind === 'group'
        ? [{ group: target.group, spellings }]
        : target.kind === 'flattened'
          ? ofField(target) &&
            rereading.of(target.innerKey.length, () => placesOfKey(target.member.node, target.innerKey, rereading))
          : ofField(target)
    return asCodeName && asWireName && [...asCodeName, ...asWireName]
  })
}

function allOf<From>(places: readonly From[], step: (place: From) => Place[] | undefined): Place[] | undefined {
  const all: Place[] = []
  for (const place of places) {
    const found = step(place)
    if (found === undefined) return undefined
    for (const each of found) if (!all.includes(each)) all.push(each)
  }
  return all
}

/** A form does not say whether a value is a list of one. */
function withItems(places: readonly Place[]): Place[] {
  const all = new Set(places)
  for (const place of places) {
    for (const node of 'group' in place ? [] : possibleNodes(place)) {
      node.arrayShape?.tuple?.forEach((_, index) => all.add(node.item(index)))
      if (node.arrayShape) all.add(node.items)
    }
  }
  return [...all]
}

/** A Map, a URLSearchParams or a FormData. */
interface Entries extends Iterable<[unknown, unknown]> {
  readonly constructor: new () => Entries
  append?(key: unknown, value: unknown): void
  set(key: unknown, value: unknown): void
}

function isEntries(value: object): value is Entries {
  return Symbol.iterator in value && ['get', 'set', 'entries'].every((name) => name in value)
}

interface Limits {
  readonly maxDepth: number
  readonly rereading: Rereading
}

function strip(around: readonly Place[], value: unknown, depth: number, limits: Limits): unknown {
  if (!isObject(value) || around.length === 0) return value
  if (isFieldPart(value)) return withValue(value, strip(around, value.value, depth, limits))
  if (depth >= limits.maxDepth) throw tooDeep(limits.maxDepth)
  const places = withItems(around)
  if (isArray(value)) {
    const items = value.map((item) => strip(places, item, depth + 1, limits))
    return items.every((item, index) => Object.is(item, value[index])) ? value : items
  }
  const hasEntries = !isPlainObject(value) && isEntries(value)
  if (
    !hasEntries &&
    (!isOrdinary(value) || (depth > 0 && isFile(value) && (isPlainObject(value) || 'pipe' in value)))
  ) {
    return value
  }

  const entries = hasEntries ? [...value] : Object.entries(value as Members)
  const kept = entries.flatMap(([key, member]): [unknown, unknown][] => {
    const inner = allOf(places, (place) => placesOfKey(place, String(key), limits.rereading))
    return inner === undefined ? [] : [[key, strip(inner, member, depth + 1, limits)]]
  })
  if (kept.length === entries.length && kept.every(([, member], at) => Object.is(member, entries[at]?.[1]))) {
    return value
  }
  if (!hasEntries) {
    const copy = Object.create(prototypeOf(value)) as object
    for (const [key, member] of kept) defineOwn(copy, String(key), member)
    return copy
  }
  const copy = new value.constructor()
  for (const [key, member] of kept) copy[copy.append ? 'append' : 'set']?.(key, member)
  return copy
}

/** A parsed body, still in wire names, without its `readOnly` fields. It is the same value if it has none. */
export function withoutReadOnly(root: Node, body: unknown): unknown {
  if (!root.plan.guards.hasReadOnly) return body
  try {
    return strip([root], body, 0, { maxDepth: root.plan.maxDepth, rereading: new Rereading() })
  } catch (error) {
    throw toWireError(error, 'body', 400)
  }
}
