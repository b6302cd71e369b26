import { keyCollision, within } from '../../errors/fault.js'
import type { Member, Node } from '../../plan/node.js'
import { OMIT } from '../../plan/style.js'
import { getMember, isAbsent, isObject, type Members } from '../../support/objects.js'
import { storeBoolean, storeConstant, writeBoolean, writeNull } from '../bytes/literals.js'
import { writeDate } from '../bytes/dates.js'
import { isDate, isPending } from '../../values/kinds.js'
import { writeModel } from './instances.js'
import { KeyTable, type KeyEntry } from './key-table.js'
import { isUnconditional, writeKey, writeMember } from './member.js'
import { writeNumberRun } from './number-runs.js'
import { storeNumber, writeNumber } from '../bytes/numbers.js'
import { isOmitted } from '../rules/omission.js'
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT } from '../../json/codes.js'
import type { Output } from '../bytes/output.js'
import { holdsPlaced, writePlacedObject } from '../rules/placement.js'
import { storeString, writeString } from '../bytes/strings.js'

const OMIT_NULL = OMIT.null
// eslint-disable-next-line @typescript-eslint/unbound-method -- V8 knows this very function, and drops it from a for-in
const { hasOwnProperty } = Object.prototype
// eslint-disable-next-line @typescript-eslint/unbound-method -- only compared
const DATE_TO_JSON: unknown = Date.prototype.toJSON

/**
 * Writes a value under an open node. Plain data stays here, and all else goes back to the general writer. `around` is
 * the key under which the value stands, which remembers how the last such value began.
 */
export function walk(
  out: Output,
  node: Node,
  value: unknown,
  key: string | number,
  around: KeyEntry | undefined,
): void {
  if (typeof value === 'string') writeString(out, value)
  else if (typeof value === 'number') writeNumber(out, value)
  else if (typeof value === 'boolean') writeBoolean(out, value)
  else if (value === null) writeNull(out)
  else if (typeof value !== 'object') out.write(node, value, key)
  else walkContainer(out, node, value as Members, key, around ?? KeyTable.of(node).outside)
}

function walkContainer(out: Output, node: Node, value: Members, key: string | number, around: KeyEntry): void {
  const { types } = node.plan
  if (types.hasClasses && types.hasRuleFor(value)) return out.write(node, value, key)
  const { constructor, toJSON } = value
  if (toJSON === undefined) {
    if (constructor === Array && Array.isArray(value)) walkArray(out, node, value, value, around)
    else if (constructor === Object || (around.instances.passes(value, constructor) && !isPending(value))) {
      walkObject(out, node, value, value, around)
    } else out.write(node, value, key)
  } else if (toJSON === DATE_TO_JSON && isDate(value)) {
    writeDate(out, node, value.getTime())
  } else if (around.instances.passes(value, constructor)) {
    writeModel(out, node, value, key, walkModel)
  } else out.write(node, value, key)
}

function walkModel(out: Output, fields: object, identity: unknown, node: Node): void {
  walkObject(out, node, fields, identity)
}

export function walkArray(
  out: Output,
  node: Node,
  items: readonly unknown[],
  identity: unknown,
  around?: KeyEntry,
): void {
  if (!out.enter(identity, node)) return
  const start = out.position
  const hasTuple = node.shape !== undefined && node.arrayShape?.tuple !== undefined
  let itemNode = node.items
  if (!hasTuple && writeNumberRun(out, itemNode, items)) return
  let index = 0
  try {
    for (; index < items.length; index++) {
      if (hasTuple) itemNode = node.item(index)
      out.byte(COMMA)
      const before = out.position
      if (itemNode.isOpen) walk(out, itemNode, items[index], index, around)
      else out.write(itemNode, items[index], index)
      if (out.position === before) writeNull(out)
    }
  } catch (error) {
    throw within(error, index)
  }
  out.close(start, OPEN_ARRAY, CLOSE_ARRAY)
}

export function walkObject(out: Output, node: Node, source: object, identity: unknown, around?: KeyEntry): void {
  const table = KeyTable.of(node)
  if (table.hasPlaced && holdsPlaced(node, source)) {
    writePlacedObject(out, node, source, identity)
    return
  }
  if (!out.enter(identity, node)) return
  const start = out.position
  if (table.tagKey !== undefined) writeTag(out, node)
  walkKeys(out, table, source as Members, around ?? table.outside)
  out.close(start, OPEN_OBJECT, CLOSE_OBJECT)
}

export function writeTag(out: Output, { spec: { tag } }: Node): void {
  if (tag === undefined) return
  writeKey(out, tag.by)
  writeString(out, tag.value)
}

/** Writes an object's own members, but for those that a strict node lists. */
export function walkMembers(out: Output, node: Node, source: object): void {
  const table = KeyTable.of(node)
  walkKeys(out, table, source as Members, table.outside)
}

function walkKeys(out: Output, table: KeyTable, source: Members, around: KeyEntry): void {
  if (table.dataMember !== undefined) {
    walkDictionary(out, table.dataMember, source)
    return
  }
  let previous: KeyEntry | undefined
  let guess = around.firstInside?.table === table ? around.firstInside : undefined
  let uncachedNames: Map<string, string> | undefined
  // The marks of the keys so far. Those that the declared writer has written are not known here.
  let marks = table.skipsListed ? -1 : 0
  // A variable is much faster than the output's own position, which is set only for other writers.
  let { position } = out
  for (const name in source) {
    if (!hasOwnProperty.call(source, name)) continue
    const value = source[name]
    const entry = guess !== undefined && guess.name === name ? guess : findEntry(table, name, previous, around)
    if (entry === undefined) {
      out.position = position
      writeUncached(out, table.node, source, name, (uncachedNames ??= wireNamesOf(table.node, source)))
      position = out.position
      continue
    }
    previous = entry
    guess = entry.next
    if ((marks & entry.rivalMark) !== 0) checkRivals(table.node, source, entry)
    marks |= entry.mark

    if (entry.isPlain || (entry.isPlainForDates && (value === null || value instanceof Date))) {
      if (value === null && (entry.omit & OMIT_NULL) !== 0) continue
      if (position > out.limit) out.growAt(position)
      const { view } = out
      const valueStart = storeConstant(view, position, entry)
      if (typeof value === 'string' && value.length > 0) position = storeString(out, valueStart, value)
      else if (typeof value === 'number' && value - value === 0) position = storeNumber(view, valueStart, value)
      else if (typeof value === 'boolean') position = storeBoolean(view, valueStart, value)
      else position = walkValue(out, entry, value, position)
    } else if (!entry.member.hidden) {
      out.position = position
      writeRuled(out, table.node, entry, value)
      position = out.position
    }
  }
  out.position = position
}

/** Writes the value of a key that has been stored at `start`, and gives the position after what is left of the two. */
function walkValue(out: Output, entry: KeyEntry, value: unknown, start: number): number {
  const valueStart = (out.position = start + entry.length)
  try {
    if (isObject(value)) walkContainer(out, entry.node, value as Members, entry.name, entry)
    else walk(out, entry.node, value, entry.name, entry)
  } catch (error) {
    throw within(error, entry.name)
  }
  if (out.position - valueStart <= 4 && isOmitted(out, valueStart, entry.omit)) out.rewind(start)
  return out.position
}

function findEntry(
  table: KeyTable,
  name: string,
  previous: KeyEntry | undefined,
  around: KeyEntry,
): KeyEntry | undefined {
  if (previous?.otherNext.name === name) return previous.otherNext
  const entry = table.find(name)
  if (entry === undefined) return undefined
  if (previous === undefined) {
    if (!around.table.isRetired) around.firstInside = entry
  } else {
    previous.otherNext = previous.next
    previous.next = entry
  }
  return entry
}

function walkDictionary(out: Output, member: Member, source: Members): void {
  const isPlain = isUnconditional(member) && member.node.isOpen
  for (const name of Object.keys(source)) {
    try {
      if (!isPlain) {
        writeMember(out, member, name, name, source[name])
        continue
      }
      const start = out.position
      writeKey(out, name)
      const valueStart = out.position
      walk(out, member.node, source[name], name, undefined)
      if (isOmitted(out, valueStart, member.omit)) out.rewind(start)
    } catch (error) {
      throw within(error, name)
    }
  }
}

function isWritten(node: Node, source: object, name: string): boolean {
  const member = node.member(name)
  if (member.hidden || member.placement !== undefined) return false
  const isDeclared = node.isStrict && member.source === 'listed'
  if (isDeclared && member.fallback !== undefined) return true
  return (isDeclared || Object.hasOwn(source, name)) && !isAbsent(getMember(source, name))
}

function checkRivals(node: Node, source: object, { name, wireName, rivals }: KeyEntry): void {
  for (const rival of rivals) {
    const isThere = rival in source || node.isStrict
    if (isThere && isWritten(node, source, rival) && isWritten(node, source, name)) {
      throw keyCollision(rival, name, wireName)
    }
  }
}

function writeRuled(out: Output, node: Node, { name, wireName, member }: KeyEntry, value: unknown): void {
  if (isAbsent(value) || (node.isStrict && member.source === 'listed')) return
  writeUnlisted(out, node, member, name, wireName, value)
}

/** The wire name of each key, for an object whose keys the table cannot hold, and so cannot check for collisions. */
function wireNamesOf(node: Node, source: object): Map<string, string> {
  const wireNames = new Map<string, string>()
  const owners = new Map<string, string>()
  for (const name of [...(node.objectShape?.properties.keys() ?? []), ...Object.keys(source)]) {
    if (wireNames.has(name) || !isWritten(node, source, name)) continue
    const wireName = node.wireName(name)
    const owner = owners.get(wireName)
    if (owner !== undefined) throw keyCollision(owner, name, wireName)
    owners.set(wireName, name)
    wireNames.set(name, wireName)
  }
  return wireNames
}

function writeUncached(out: Output, node: Node, source: object, name: string, wireNames: Map<string, string>): void {
  const wireName = wireNames.get(name)
  if (wireName !== undefined) writeUnlisted(out, node, node.member(name), name, wireName, (source as Members)[name])
}

function writeUnlisted(out: Output, node: Node, member: Member, name: string, wireName: string, value: unknown): void {
  // The tag is written already, and was checked against this value.
  if (wireName === node.spec.tag?.by) return
  try {
    writeMember(out, member, name, wireName, value)
  } catch (error) {
    throw within(error, name)
  }
}
