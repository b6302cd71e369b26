import { within } from '../../errors/fault.js'
import { parseExact } from '../../json/exact-parser.js'
import { stringifyExact } from '../../json/stringify-exact.js'
import { Planned } from '../../plan/node.js'
import type { TableLayout, TupleLayout } from '../../settings/converter-traits.js'
import { writeNull } from '../bytes/literals.js'
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT } from '../../json/codes.js'
import type { Output } from '../bytes/output.js'
import { writeJsonText } from '../bytes/strings.js'
import { writeKey } from '../shapes/member.js'
import { collision } from './placement.js'
import { unfold, type Container } from './unfold.js'
import { visitWireMembers, type Holder, type WireMember } from './wire-members.js'

/** The members of an object by their wire keys, to be written in any order. Of those for one key, one may write. */
type Cells = ReadonlyMap<string, readonly WireMember[]>

/** Undefined for an object that closes a cycle. */
function cellsOf(out: Output, object: Container): Cells | undefined {
  if (!out.enter(object.identity, object.node)) return undefined
  const cells = new Map<string, WireMember[]>()
  visitWireMembers(out, object, (member) => {
    if (member.write === undefined) return
    const rivals = cells.get(member.key)
    if (rivals === undefined) cells.set(member.key, [member])
    else rivals.push(member)
  })
  out.depth--
  return cells
}

/** Steps into the objects around a cell again, so that depth and cycles count as if it were written among them. */
function reenter(out: Output, { object, outer }: Holder): void {
  if (outer !== undefined) reenter(out, outer.holder)
  out.enter(object.identity, object.node)
}

/** Writes one position, which is null where there is nothing to write. Gives whether there was something. */
function writeCell(out: Output, members: readonly WireMember[] = []): boolean {
  const { depth } = out
  let written: WireMember | undefined
  out.byte(COMMA)
  for (const member of members) {
    reenter(out, member.holder)
    if (member.write?.()) {
      if (written !== undefined) throw collision(written, member)
      written = member
    }
    out.depth = depth
  }
  if (written === undefined) writeNull(out)
  return written !== undefined
}

/** Brackets that only the layout has are no level of the value. */
function closeLayout(out: Output, start: number, opening: number, closing: number): void {
  out.depth++
  out.close(start, opening, closing)
}

/** False means that nothing was written, and that the converter must work on the value's text. */
export function writeTuple(out: Output, { fields, keys }: TupleLayout, object: Container): boolean {
  const cells = cellsOf(out, object)
  if (cells === undefined) return false
  const start = out.position
  for (const [index, field] of fields.entries()) {
    // The value has a say in its keys: a Map keeps them as they are, and a class may rename them.
    writeCell(out, cells.get(object.node.wireName(field)) ?? cells.get(keys[index] ?? field))
  }
  closeLayout(out, start, OPEN_ARRAY, CLOSE_ARRAY)
  return true
}

function rowsOf(out: Output, { node, content }: Container<readonly unknown[]>): Cells[] | undefined {
  const rows: Cells[] = []
  try {
    for (const item of content) {
      const { object } = unfold(out, new Planned(node.items, item), rows.length)
      const cells = object && cellsOf(out, object)
      if (cells === undefined) return undefined
      rows.push(cells)
    }
  } catch (error) {
    throw within(error, rows.length)
  }
  return rows
}

/** Gives the columns in which something was written. */
function writeRows(out: Output, rows: readonly Cells[], columns: readonly string[]): Set<string> {
  const filled = new Set<string>()
  const start = out.position
  for (const [index, row] of rows.entries()) {
    out.byte(COMMA)
    const rowStart = out.position
    try {
      for (const column of columns) if (writeCell(out, row.get(column))) filled.add(column)
    } catch (error) {
      throw within(error, index)
    }
    closeLayout(out, rowStart, OPEN_ARRAY, CLOSE_ARRAY)
  }
  closeLayout(out, start, OPEN_ARRAY, CLOSE_ARRAY)
  return filled
}

/** False means that nothing was written, and that the converter must work on the value's text. */
export function writeTable(out: Output, layout: TableLayout, list: Container<readonly unknown[]>): boolean {
  if (list.node.arrayShape?.tuple !== undefined || !out.enter(list.identity, list.node)) return false
  const rows = rowsOf(out, list)
  if (rows === undefined) {
    out.depth--
    return false
  }
  const keys = new Set<string>()
  for (const row of rows) for (const key of row.keys()) keys.add(key)
  const columns = [...keys]

  const start = out.position
  const rowsStart = writeHead(out, layout, columns)
  const filled = writeRows(out, rows, columns)
  if (filled.size < columns.length) {
    // Only writing shows that a converter or a `toJSON` gives nothing, and a field that no row has is no column.
    const cells = parseExact(out.takeText(rowsStart), { maxDepth: Infinity, rawAtDepth: 2 }) as unknown[][]
    const kept = <Item>(items: Item[]): Item[] => items.filter((_, index) => filled.has(columns[index] ?? ''))
    out.rewind(start)
    writeHead(out, layout, kept(columns))
    writeJsonText(out, stringifyExact(cells.map(kept)))
  }
  out.close(start, OPEN_OBJECT, CLOSE_OBJECT)
  return true
}

/** Writes all that comes before the rows, and gives their position. */
function writeHead(out: Output, { columnsKey, rowsKey }: TableLayout, columns: readonly string[]): number {
  writeKey(out, columnsKey)
  writeJsonText(out, JSON.stringify(columns))
  writeKey(out, rowsKey)
  return out.position
}
