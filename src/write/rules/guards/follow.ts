import { Fault, within } from '../../../errors/fault.js'
import { parseExact } from '../../../json/exact-parser.js'
import type { Member, Node } from '../../../plan/node.js'
import { conceals } from '../../../settings/guards.js'
import { cached } from '../../../support/cache.js'
import { getMember, hasToJson, isAbsent, isObject, isPlainObject, prototypeOf } from '../../../support/objects.js'
import { silence } from '../../../support/promises.js'
import { itemsOf, membersOfMap } from '../../../values/collections.js'
import { isMap } from '../../../values/kinds.js'
import { Dictionary, Verbatim } from '../../../values/markers.js'
import { ownJsonOf } from '../../../values/own-json.js'
import { RawJson } from '../../../values/raw-json.js'
import type { Output } from '../../bytes/output.js'
import { checkedText } from '../../bytes/raw.js'
import { chooseBranch } from '../../shapes/branches.js'
import { isAllowed, WITHHELD } from '../../shapes/member.js'
import { applyMasks } from '../call-converters.js'
import { emptyCopyOf } from './copies.js'
import { hasParts, isContainer, isStoreOf, peek, withClassGuards, withholdsBesideJson } from './guarded-values.js'
import { checkSerialized } from './printed.js'
import { printOf, REDACTED, Trail } from './trail.js'

/** One place in a copy. */
interface Place {
  /** What stands at the same place in the original. */
  readonly origin: unknown
  /** The node of that, with the guards of its class. Undefined where the original has no such place. */
  readonly was: Node | undefined
  /** The node that will write it, and will see to its own guards. Undefined if none will. */
  readonly next: Node | undefined
}

interface Visit {
  readonly was: Node | undefined
  readonly next: Node | undefined
  result: unknown
  isDone: boolean
}

/** Whether a value had guards that its new place lacks. */
function carriesGuards(was: Node | undefined, next: Node | undefined): boolean {
  if (was === undefined || next === undefined || was === next) return was !== next && was !== undefined
  const { cursor } = next.spec
  return cursor.joinedWith(was.spec.cursor) !== cursor || (was.plan.guards.inSchema && was.shape !== next.shape)
}

/** Applies the guards of an original to a copy of it, in which its values may have lost their classes and their places. */
class Follower {
  private readonly trail: Trail
  private readonly visits = new Map<object, Visit[]>()
  private isSearched = false

  constructor(
    private readonly out: Output,
    private readonly root: Node,
    private readonly original: unknown,
    /** What a `toJSON` gave. As in `JSON.stringify`, its own `toJSON` is not called. */
    private readonly json?: unknown,
  ) {
    this.trail = Trail.of(out)
  }

  /** Most of a copy is explained by what stood at the same place, so the original is searched only if it must be. */
  private get searched(): Trail {
    if (!this.isSearched) this.trail.learn(this.root, this.original)
    this.isSearched = true
    return this.trail
  }

  visit(value: unknown, place: Place, key: string): unknown {
    if (value instanceof Verbatim || value instanceof Dictionary) return this.visitMarked(value, place, key)
    if (
      value instanceof RawJson &&
      value.reshapes &&
      (value !== place.origin || carriesGuards(place.was, place.next))
    ) {
      const parsed = parseExact(checkedText(value), this.root.plan)
      const result = this.visit(parsed, place.origin === value ? { ...place, origin: parsed } : place, key)
      return result === parsed ? value : result
    }
    const was = place.was && this.settle(place.was, place.origin)
    const next = place.next && this.settle(place.next, value)
    const masks = this.trail.purpose === 'redaction' ? undefined : was?.withKindOf(value).rule.convert
    if (was && masks && conceals(masks) && masks !== next?.withKindOf(value).rule.convert && !isAbsent(value)) {
      return applyMasks(this.out, was, masks, value)
    }
    if (!isContainer(value)) return value
    const inPlace = this.visitContainer(value, { origin: place.origin, was, next }, key)
    return this.wasMoved(value, place.origin) ? this.visitMoved(value, inPlace, next, key) : inPlace
  }

  private visitMarked(marker: Verbatim | Dictionary, place: Place, key: string): unknown {
    const value = marker.toJSON()
    const result = this.visit(value, place.origin === marker ? { ...place, origin: value } : place, key)
    if (Object.is(result, value)) return marker
    return marker instanceof Verbatim ? new Verbatim(result) : new Dictionary(result)
  }

  /** The node of the branch that a value takes. */
  private settle(start: Node, value: unknown): Node {
    let node = start
    while (node.choice !== undefined) node = chooseBranch(this.out, node, node.choice, value)
    return node
  }

  /** The fields of a plain object are known by their names and values, but a model shows none before it is written. */
  private wasMoved(value: object, origin: unknown): boolean {
    if (value === origin) return false
    // In its own JSON the original is a cycle, but any other code has wrapped it.
    if (value === this.original) return this.json === undefined
    if (!isObject(origin)) return true
    return hasToJson(value) && (prototypeOf(value) !== prototypeOf(origin) || printOf(value) !== printOf(origin))
  }

  private visitMoved(value: object, inPlace: unknown, next: Node | undefined, key: string): unknown {
    const places = this.searched
      .placesOf(value)
      .filter((was) => carriesGuards(was, next && withClassGuards(next, value)))
    return places.reduce((result, was) => this.visit(result, { origin: result, was: was.loose, next }, key), inPlace)
  }

  private visitContainer(value: object, { origin, was: around, next }: Place, key: string): unknown {
    const was = around && withClassGuards(around, origin)
    const isOpened = value !== this.json && hasToJson(value)
    const isLeftToWriter = value === origin || isOpened
    if (isLeftToWriter && !carriesGuards(was, next && withClassGuards(next, value))) return value

    const visits = cached(this.visits, value, () => [])
    // The writer knows a cycle by its object, and leaves it out whatever guards it would have had.
    const omitsCycles = next?.plan.omitsCycles === true
    const earlier = visits.find((visit) => (visit.was === was && visit.next === next) || (omitsCycles && !visit.isDone))
    if (earlier !== undefined) return earlier.result
    const source = isOpened ? ownJsonOf(value, key) : value
    if (isOpened && silence(source)) throw new Fault('UNAWAITED_VALUE', 'has a toJSON that returned a promise')
    if (!isContainer(source)) {
      let result = source
      if (typeof source === 'string' && was !== undefined) result = checkSerialized(this.out, was, value, source)
      if (source instanceof Verbatim || source instanceof Dictionary) {
        result = this.visit(source, { origin, was, next }, key)
      }
      return Object.is(result, source) ? value : result
    }

    // It is there before its members are, for a cycle to lead back to.
    const copy = emptyCopyOf(value, source)
    const visit: Visit = { was, next, result: copy.value, isDone: false }
    visits.push(visit)
    let isSame = next !== undefined || was === undefined || !withholdsBesideJson(was, value, source)
    for (const [name, given, result] of this.visitParts(source, { origin, was, next })) {
      if (result !== WITHHELD || next !== undefined) copy.add(name, result)
      isSame &&= Object.is(result, given)
    }
    visit.isDone = true
    return (visit.result = isSame ? value : copy.value)
  }

  private *visitParts(source: object, { origin, was, next }: Place): Generator<[string, unknown, unknown]> {
    let name = ''
    try {
      const items = itemsOf(source)
      if (items !== undefined) {
        const origins = itemsOf(origin)
        for (const [index, item] of items.entries()) {
          name = String(index)
          const inner = { origin: origins?.[index], was: was?.item(index), next: next?.item(index) }
          yield [name, item, this.visit(item, inner, name)]
        }
        return
      }
      const members = isMap(source) ? membersOfMap(source) : source
      for (name of this.namesIn(members, was)) {
        const value = getMember(members, name)
        yield [name, value, this.visitMember(name, value, { origin, was, next })]
      }
    } catch (error) {
      throw within(error, name)
    }
  }

  /** A guarded getter is no key of an instance, but whoever gets that could read it. */
  private namesIn(members: object, was: Node | undefined): string[] {
    const names = Object.keys(members)
    if (was === undefined || isPlainObject(members) || hasToJson(members)) return names
    const getters = [...was.named].filter(([name, member]) => this.trail.guards(member) && name in members)
    return [...new Set([...names, ...getters.map(([name]) => name)])]
  }

  private visitMember(name: string, value: unknown, holder: Place): unknown {
    const next = holder.next?.member(name)
    if (next?.hidden || isAbsent(value)) return value
    const inPlace = holder.was?.member(name)
    let former = inPlace === undefined ? [] : [inPlace]
    const { guards } = this.root.plan
    const isGuardedName = guards.coversAnyKey || guards.keys.has(this.trail.keyOf(name))
    const origin = isObject(value) || isGuardedName ? this.originAt(holder.origin, name) : value
    if (isGuardedName && !(inPlace && this.trail.guards(inPlace)) && origin !== value) {
      const isExplained = origin !== undefined && printOf(origin) === printOf(value)
      if (!isExplained) former = [...this.searched.membersOf(name, value), ...former]
    }
    // Where several fields had this name and this value, any of them may be the one that was moved.
    if (former.some((member) => this.withholds(member, next, value))) return WITHHELD
    if (this.trail.purpose !== 'wire' && former.some(({ rule }) => rule.secret)) return REDACTED
    const was = former.find(({ node }) => conceals(node.rule.convert)) ?? former[0]
    const isSpread = origin === value && this.json === undefined && next !== undefined
    if (isSpread && holder.was?.followsGuards === true && isStoreOf(holder.origin, value)) {
      throw new Fault('SCHEMA_MISMATCH', 'is the inside of a model, which no guard can follow: spread its toJSON()')
    }
    return this.visit(value, { origin, was: was?.node.loose, next: next?.node }, name)
  }

  private withholds(was: Member, next: Member | undefined, value: unknown): boolean {
    if (this.trail.purpose === 'redaction') return false
    if (was.rule.hidden && next?.rule.hidden !== false) return true
    return was.rule.when !== next?.rule.when && !isAllowed(this.out, was, value)
  }

  /** A getter may load data, so it is asked only where the value is not kept under some spelling of the name. */
  private originAt(holder: unknown, name: string): unknown {
    if (!isObject(holder)) return undefined
    if (isMap(holder)) return holder.get(name)
    const stored = [name, `__${name}__`].find((key) => Object.hasOwn(holder, key))
    return peek(holder, stored ?? name)
  }
}

/**
 * What a `toJSON`, a class's converter or a serializer made of a value, under the guards of that value. A field keeps
 * the guard of the place and the class that it was copied from. One that was moved is known by its name and its value.
 */
export function followGuards(out: Output, node: Node, original: unknown, copy: unknown, isJson = false): unknown {
  if (typeof copy === 'string') return checkSerialized(out, node, original, copy)
  if (!isObject(copy) || copy === original || !hasParts(original)) return copy
  const { loose } = node
  const follower = new Follower(out, loose, original, isJson ? copy : undefined)
  const result = follower.visit(copy, { origin: original, was: loose, next: loose }, '')
  if (result !== copy) Trail.of(out).guarded.add(result)
  return result
}

/** A value for code that may do anything with it: the same in all else, but without what its guards withhold. */
export function withoutGuarded(out: Output, node: Node, value: unknown): unknown {
  if (!node.plan.guards.withholds) return value
  return new Follower(out, node.loose, value).visit(value, { origin: value, was: node.loose, next: undefined }, '')
}
