import { Fault, keyCollision, within } from '../../errors/fault.js'
import { fold } from '../../naming/words.js'
import { mayMatch } from '../../plan/branch-filter.js'
import type { Node } from '../../plan/node.js'
import { Spellings, type Field, type Group, type Target } from '../../plan/spellings.js'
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

/** Where a value stands in what was parsed: under a key, or at a position in a row. */
type Slot = string | number

/** Reads any object under any rules. */
export function readObject(reading: Reading, node: Node, source: Members): Members {
  return new ObjectReader(reading, node, Object.keys(source)).read(source)
}

/** Reads lists of values as the objects that they are with the same keys. What a key stands for is found only once. */
export function readRows(reading: Reading, node: Node, keys: readonly string[], rows: readonly unknown[][]): Members[] {
  const targets = keys.map((key) => Spellings.of(node).resolve(key))
  return rows.map((row, index) => {
    try {
      return new ObjectReader(reading, node, keys).read(row, targets)
    } catch (error) {
      throw within(error, index)
    }
  })
}

const NONE: readonly Gathered[] = []

class ObjectReader {
  private readonly result: Members = {}
  private readonly spellings: Spellings
  private gathered: Gathered[] | undefined = undefined
  private rejected: string[] | undefined = undefined

  constructor(
    private readonly reading: Reading,
    private readonly node: Node,
    private readonly keys: readonly string[],
  ) {
    this.spellings = Spellings.of(node)
  }

  /** With `targets`, the source is a row. */
  read(source: object, targets?: readonly Target[]): Members {
    const { reading, keys, spellings } = this
    const { tag } = this.node.spec
    reading.enter(this.node)
    for (let index = 0; index < keys.length && !reading.hasFailed; index++) {
      const key = keys[index] as string
      const slot = targets === undefined ? key : index
      const target = targets?.[index] ?? spellings.resolve(key)
      const isTag = tag !== undefined && spellsTag(this.node, key, tag.by)
      if (isTag && (target.kind !== 'field' || target.member.source !== 'listed')) continue
      if (target.kind === 'field') this.take(target, source, slot, key)
      else this.route(target, source, slot, key)
    }
    if (this.rejected !== undefined) reading.refuseKeys(unknownKeys(this.rejected))
    if (spellings.rest?.member.required) this.gatherFor(spellings.rest)
    for (const gathered of this.gathered ?? NONE) {
      const { name, member } = gathered.field
      if (member.rule.readOnly) continue
      this.checkIsFree(name, gathered.firstWireKey)
      setOwn(this.result, name, gathered.read())
    }
    reading.depth--
    return this.result
  }

  /** Reads the value at `slot` of `container`, whose key on the wire is `key`, into the field. */
  private take({ name, member }: Field, container: object, slot: Slot, key: string): void {
    const { reading } = this
    const given = (container as Members)[slot]
    if (member.rule.readOnly || (given === null && this.node.spec.keepsMembers && takesNoNull(member.node))) return
    this.checkIsFree(name, key)
    try {
      const isSuspect = mayPoison(key) || mayPoison(name)
      if (isSuspect && isPoison(reading, key, given)) return
      const value = reading.readAt(member.node, container, slot, key, name)
      if (!isSuspect || !isPoison(reading, name, value)) setOwn(this.result, name, value)
    } catch (error) {
      throw within(error, key)
    }
  }

  private checkIsFree(name: string, key: string): void {
    if (!Object.hasOwn(this.result, name)) return
    const rival = this.keys.find((other) => other !== key && this.spellings.resolve(other).name === name)
    throw keyCollision(rival ?? this.node.member(name).rule.path ?? name, key, name)
  }

  private route(target: Target, source: object, slot: Slot, key: string): void {
    if (target.kind === 'flattened') {
      this.gatherFor(target).add(source, slot, key, target.innerKey)
    } else if (target.kind === 'group') {
      const leftovers = this.readGroup(target.group, (source as Members)[slot], key)
      if (leftovers !== undefined) {
        this.routeUnknown({ name: target.name, member: this.node.member(target.name) }, [leftovers], 0, key)
      }
    } else {
      this.routeUnknown(target, source, slot, key)
    }
  }

  private routeUnknown(field: Field, container: object, slot: Slot, key: string): void {
    const { rest, isClosed } = this.spellings
    const { unknown } = this.node.plan
    if (rest !== undefined) this.gatherFor(rest).add(container, slot, key, key)
    // A key that could poison a prototype is refused as such, even where it would be dropped.
    else if (unknown === 'keep' || !isClosed || key === '__proto__') this.take(field, container, slot, key)
    else if (unknown === 'reject' && (this.rejected ??= []).length < MAX_LISTED_ERRORS) this.rejected.push(key)
  }

  private gatherFor(field: Field): Gathered {
    const all = (this.gathered ??= [])
    for (const gathered of all) if (gathered.field.name === field.name) return gathered
    const gathered = new Gathered(this.reading, field)
    all.push(gathered)
    return gathered
  }

  /** Takes the fields that `path` rules put inside a wire object, and gives the keys that are left. */
  private readGroup(group: Group, source: unknown, groupKey: string): Members | undefined {
    if (source === null) return undefined
    if (!isPlainObject(source)) throw new Fault('INVALID_VALUE', 'must be an object', [groupKey])
    const leftovers: Members = {}
    const { refusals } = this.reading
    const start = refusals.length
    try {
      for (const key of Object.keys(source)) {
        const entry = this.spellings.resolveInGroup(group, key)
        if (entry !== undefined && 'member' in entry) {
          this.take(entry, source, key, key)
          continue
        }
        const left = entry === undefined ? source[key] : this.readGroup(entry, source[key], key)
        if (left === undefined) continue
        setOwn(leftovers, key, left)
        this.reading.sources?.move(source, key, leftovers, key)
      }
      const unknown = Object.keys(leftovers)
      const rejects =
        this.spellings.isClosed && this.node.plan.unknown === 'reject' && this.spellings.rest === undefined
      if (unknown.length === 0) return undefined
      if (!rejects) return leftovers
      this.reading.refuseKeys(unknownKeys(unknown.slice(0, MAX_LISTED_ERRORS)))
      return undefined
    } catch (error) {
      throw within(error, groupKey)
    } finally {
      for (let at = start; at < refusals.length; at++) within(refusals[at]?.fault, groupKey)
    }
  }
}

function unknownKeys([first = '', ...others]: readonly string[]): Fault {
  const fault = new Fault('UNKNOWN_KEY', 'is not a known key', [first])
  fault.siblings = others
  return fault
}
