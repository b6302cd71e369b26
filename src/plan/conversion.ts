import type { TraitedConverter } from '../settings/converter-traits.js'
import type { FieldRule } from '../settings/rule-types.js'
import { listOf } from '../support/objects.js'

/** A list of converters, split where the value is shaped. */
export interface Conversion {
  /** These work on the code-side value. */
  readonly codeSide: readonly TraitedConverter[]
  /** These work on the shaped value: the first converter that rearranges one, and all after it. */
  readonly wireSide: readonly TraitedConverter[]
  /** Every converter is for single values, so a list is converted item by item. */
  readonly perItem: boolean
  /** A value that the code side leaves unchanged goes on as if there were no converter. */
  readonly selective: boolean
}

/** Whether one of some converters needs the exact digits of a number. */
export function takesDigits(convert: FieldRule['convert']): boolean {
  return convert !== undefined && listOf<TraitedConverter>(convert).some(({ traits }) => traits?.takesDigits)
}

export function planConversion(
  convert: FieldRule['convert'],
  direction: 'input' | 'output',
  nullable = true,
): Conversion | undefined {
  if (convert === undefined) return undefined
  const method = direction === 'input' ? 'read' : 'write'
  // Where the schema allows no null, input that looks like the stand-in for one can only mean itself.
  const listed = listOf<TraitedConverter>(convert).filter(
    ({ traits }) => nullable || direction === 'output' || !traits?.takesNull,
  )
  const firstOnWire = listed.findIndex(({ traits }) => traits?.wire !== undefined)
  const split = firstOnWire === -1 ? listed.length : firstOnWire
  const codeSide = listed.slice(0, split).filter((converter) => method in converter)
  const wireSide = listed.slice(split).filter((converter) => method in converter)
  if (codeSide.length + wireSide.length === 0) return undefined
  return {
    codeSide,
    wireSide,
    perItem: codeSide.length > 0 && codeSide.every(({ traits }) => traits?.scalar === true),
    selective: codeSide.every(({ traits }) => traits?.selective === true),
  }
}
