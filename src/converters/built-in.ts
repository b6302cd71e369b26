import { Fault } from '../errors/fault.js'
import { SettingsError } from '../errors/problems.js'
import type { ConverterTraits, TraitedConverter } from '../settings/converter-traits.js'
import type { Converter } from '../settings/rule-types.js'

export function builtIn(traits: ConverterTraits, converter: Converter): Converter {
  const traited: TraitedConverter = { ...converter, traits }
  return traited
}

/** Says what a value must be. It never repeats the value, so it can go to a client and to a log as it is. */
export function mustBe(expectation: string): Fault {
  return new Fault('INVALID_VALUE', `must be ${expectation}`)
}

export function checkArgument(isValid: boolean, converter: string, expectation: string): void {
  if (!isValid) throw new SettingsError([`${converter}() takes ${expectation}.`])
}

export function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== ''
}

export function isCount(value: unknown): boolean {
  return value === undefined || (typeof value === 'number' && Number.isInteger(value) && value >= 0)
}
