import { Fault, keyCollision, within } from '../../errors/fault.js'
import { fold } from '../../naming/words.js'
import { mayMatch } from '../../plan/branch-filter.js'
import type { Node } from '../../plan/node.js'
import { Spellings, type Field, type Group, type Target } from '../../plan/spellings.js'
import { cached } from '../../support/cache.js'
import { MAX_LISTED_ERRORS } from '../../support/limits.js'
import { isPlainObject, setOwn, type Members } from '../../support/objects.js'
import { Gathered } from './gathered.js'
import { isPoison, mayPoison } from './poison.js'
import type { Reading } from '../reading.js'

export function spellsTag(node: Node, key: string, by: string): boolean {
  return key === by || (node.style.keys.isSet && fold(key) === fold(by))
}

/** In a tuple or a table, null there can only stand for a field that is absent. */
function takesNoNull(node: Node): boolean {
  return node.shape?.statedTypes !== undefined && !mayMatch(node.shape, null) && !node.rule.raw
}

/** Reads any object under any rules. */
export function readObject(reading: Reading, node: Node, source: Members): Members {
  reading.enter(node)
  const result = new ObjectReader(reading, node, source).read()
  reading.depth--
  return result
}

class ObjectReader {
  private readonly result: Members = {}
  private readonly spellings: Spellings
  private gathered: Map<string, Gathered> | undefined = undefined
  private rejected: string[] | undefined = undefined

  constructor(
    private readonly reading: Reading,
    private readonly node: Node,
    private readonly source: Members,
  ) {
    this.spellings = Spellings.of(node)
  }

  read(): Members {
    const { source, spellings } = this
    const { tag } = this.node.spec
    for (const key of Object.keys(source)) {
      const target = spellings.resolve(key)
      const isTag = tag !== undefined && spellsTag(this.node, key, tag.by)
      if (isTag && (target.kind !== 'field' || target.member.source !== 'listed')) continue
      if (target.kind === 'field') this.take(target, source, key)
      else this.route(target, source, key)
    }
    if (this.rejected !== undefined) throw unknownKeys(this.rejected)
    if (spellings.rest?.member.required) this.gatherFor(spellings.rest)
    for (const gathered of this.gathered?.values() ?? []) {
      const { name, member } = gathered.field
      if (member.rule.readOnly) continue
      this.checkIsFree(name, gathered.firstWireKey)
      setOwn(this.result, name, gathered.read())
    }
    return this.result
  }

  /** Reads the member at `key` of `container` into the field. */
  private take({ name, member }: Field, container: Members, key: string): void {
    const { reading } = this
    if (member.rule.readOnly || (this.node.spec.keepsMembers && container[key] === null && takesNoNull(member.node))) {
      return
    }
    this.checkIsFree(name, key)
    try {
      const isSuspect = mayPoison(key) || mayPoison(name)
      if (isSuspect && isPoison(reading, key, container[key])) return
      const value = reading.readAt(member.node, container, key)
      if (!isSuspect || !isPoison(reading, name, value)) setOwn(this.result, name, value)
    } catch (error) {
      throw within(error, key)
    }
  }

  private checkIsFree(name: string, key: string): void {
    if (!Object.hasOwn(this.result, name)) return
    const rival = Object.keys(this.source).find((other) => other !== key && this.spellings.resolve(other).name === name)
    throw keyCollision(rival ?? this.node.member(name).rule.path ?? name, key, name)
  }

  private route(target: Target, source: Members, key: string): void {
    if (target.kind === 'flattened') {
      this.gatherFor(target).add(source, key, target.innerKey)
    } else if (target.kind === 'group') {
      const leftovers = this.readGroup(target.group, source, key)
      if (leftovers !== undefined) {
        this.routeUnknown({ name: target.name, member: this.node.member(target.name) }, { [key]: leftovers }, key)
      }
    } else {
      this.routeUnknown(target, source, key)
    }
  }

  private routeUnknown(field: Field, container: Members, key: string): void {
    const { rest, isClosed } = this.spellings
    const { unknown } = this.node.plan
    if (rest !== undefined) this.gatherFor(rest).add(container, key, key)
    // A key that could poison a prototype is refused as such, even where it would be dropped.
    else if (unknown === 'keep' || !isClosed || key === '__proto__') this.take(field, container, key)
    else if (unknown === 'reject' && (this.rejected ??= []).length < MAX_LISTED_ERRORS) this.rejected.push(key)
  }

  private gatherFor(field: Field): Gathered {
    return cached((this.gathered ??= new Map<string, Gathered>()), field.name, () => new Gathered(this.reading, field))
  }

  /** Takes the fields that `path` rules put inside a wire object, and gives the keys that are left. */
  private readGroup(group: Group, container: Members, groupKey: string): Members | undefined {
    const source = container[groupKey]
    if (source === null) return undefined
    if (!isPlainObject(source)) throw new Fault('INVALID_VALUE', 'must be an object', [groupKey])
    const leftovers: Members = {}
    try {
      for (const key of Object.keys(source)) {
        const entry = this.spellings.resolveInGroup(group, key)
        const left =
          entry === undefined ? source[key] : entry instanceof Map ? this.readGroup(entry, source, key) : undefined
        if (entry !== undefined && !(entry instanceof Map)) this.take(entry, source, key)
        if (left !== undefined) setOwn(leftovers, key, left)
      }
      const unknown = Object.keys(leftovers)
      const rejects =
        this.spellings.isClosed && this.node.plan.unknown === 'reject' && this.spellings.rest === undefined
      if (rejects && unknown.length > 0) throw unknownKeys(unknown.slice(0, MAX_LISTED_ERRORS))
      return unknown.length > 0 ? leftovers : undefined
    } catch (error) {
      throw within(error, groupKey)
    }
  }
}

function unknownKeys([first = '', ...others]: readonly string[]): Fault {
  const fault = new Fault('UNKNOWN_KEY', 'is not a known key', [first])
  fault.siblings = others
  return fault
}
