import { parseExact } from '../../json/exact-parser.js'
import type { Conversion } from '../../plan/conversion.js'
import type { Node, Planned } from '../../plan/node.js'
import { wireStagesOf, type Stage } from '../../plan/wire-stages.js'
import { silenceAfter } from '../../values/pending.js'
import { isNullAt, writeNull } from '../bytes/literals.js'
import { OPEN_OBJECT } from '../../json/codes.js'
import type { Output } from '../bytes/output.js'
import { writeJsonText } from '../bytes/strings.js'
import { writeKey } from '../shapes/member.js'
import { applyConverters } from './call-converters.js'
import { convertCodeSide } from './code-side.js'
import { closeGroup } from './groups.js'
import { writeTable, writeTuple } from './positions.js'
import { unfold } from './unfold.js'

export function writeConverted(
  out: Output,
  node: Node,
  conversion: Conversion,
  value: unknown,
  key: string | number,
): void {
  const inner = convertCodeSide(out, node, conversion, value)
  try {
    writeThrough(out, node, conversion.wireSide.length, inner, key)
  } catch (error) {
    silenceAfter(error, inner.value)
    throw error
  }
}

/** The one member of the object that `wrapped` makes. `write` gives false, and writes nothing, if there is no object. */
export interface WrappedMember {
  readonly key: string
  readonly write: () => boolean
}

/** For a rule that puts that member in another place. Undefined unless `wrapped` is the last converter. */
export function wrappedMemberOf(out: Output, { node, value }: Planned, key: string): WrappedMember | undefined {
  const stages = wireStagesOf(node)
  const layout = stages.at(-1)?.converter.layout
  if (layout?.kind !== 'wrapped') return undefined
  const write = (): boolean => {
    const start = out.position
    writeThrough(out, node, stages.length - 1, convertCodeSide(out, node, node.conversion as Conversion, value), key)
    if (out.position - start === 4 && isNullAt(out, start)) out.rewind(start)
    return out.position > start
  }
  return { key: layout.key, write }
}

/** Writes a value as the first `count` converters of the wire side leave it. */
function writeThrough(out: Output, node: Node, count: number, inner: Planned, key: string | number): void {
  if (count === 0) {
    out.write(inner.node, inner.value, key)
    return
  }
  const stage = wireStagesOf(node)[count - 1] as Stage
  const { layout } = stage.converter
  const start = out.position
  if (layout?.kind === 'wrapped') {
    writeKey(out, layout.key)
    const valueStart = out.position
    writeThrough(out, node, count - 1, inner, key)
    closeWrapper(out, start, valueStart)
    return
  }
  if (layout !== undefined && count === 1) {
    const { object, array, whole } = unfold(out, inner, key)
    const isWritten =
      layout.kind === 'tuple' ? object && writeTuple(out, layout, object) : array && writeTable(out, layout, array)
    if (isWritten) return
    inner = whole
  }
  writeThrough(out, node, count - 1, inner, key)
  convertText(out, node, stage, start, key)
}

/** Makes an object of the key and the value that were written since `start`. Null passes by a converter. */
export function closeWrapper(out: Output, start: number, valueStart: number): void {
  const length = out.position - valueStart
  if (length === 0 || (length === 4 && isNullAt(out, valueStart))) {
    out.rewind(start)
    if (length > 0) writeNull(out)
  } else closeGroup(out, start)
}

/** For a converter that needs the written form itself: takes back the text since `start`, and writes its result. */
function convertText(out: Output, node: Node, { converter, depth }: Stage, start: number, key: string | number): void {
  if (out.position === start || (converter.traits?.takesNull && out.bytes[start] === OPEN_OBJECT)) return
  const text = out.takeText(start)
  const input = text === 'null' ? null : parseExact(text, { maxDepth: Infinity, rawAtDepth: depth })
  writeJsonText(out, out.textOf(node.literal, applyConverters(out, node, [converter], input), key))
}
