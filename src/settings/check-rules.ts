import { isEmpty, isRecord, listOf, type Members } from '../support/objects.js'
import { STYLE_CHECKS } from './check-style.js'
import {
  aBoolean,
  aFunction,
  aListOf,
  aName,
  anObjectWith,
  objectOr,
  oneOf,
  oneOrListOf,
  satisfying,
  show,
  type Check,
} from './checks.js'
import { isWellFormedPath, parseFieldPath } from './field-path.js'
import { VALUE_KINDS, type FieldRule } from './rule-types.js'

const PLACEMENTS = ['name', 'path', 'flatten', 'rest'] as const

const CONFLICTS: readonly [keyof FieldRule, readonly (keyof FieldRule)[], string][] = [
  ['name', ['path', 'flatten', 'rest'], 'each says where the field stands'],
  ['path', ['flatten', 'rest'], 'each says where the field stands'],
  ['flatten', ['rest'], 'each says where the field stands'],
  ['aliases', ['flatten', 'rest'], 'the field has no key of its own'],
  ['raw', ['flatten', 'rest'], 'the field has no text of its own'],
  ['raw', ['convert', 'variants', 'dictionary'], 'raw text is never changed'],
  ['variants', ['dictionary', 'rest'], 'a tag cannot stand among keys that are data'],
]

/** The pairs in one rule, perhaps merged from several, that cannot both hold. */
export function findRuleConflicts(rule: FieldRule): string[] {
  if (isEmpty(rule)) return []
  const has = (name: keyof FieldRule): boolean =>
    name === 'convert' ? listOf(rule.convert ?? []).length > 0 : Boolean((rule as Members)[name])
  return CONFLICTS.flatMap(([first, others, reason]) =>
    others
      .filter((other) => has(first) && has(other))
      .map((other) => `${first} and ${other} cannot be combined: ${reason}.`),
  )
}

const aConverter = satisfying(
  'a converter, which is an object with a write or a read function, such as base64()',
  (value) => {
    const methods = isRecord(value) ? [value.write, value.read].filter((method) => method !== undefined) : []
    return methods.length > 0 && methods.every((method) => typeof method === 'function')
  },
)

const aWirePath = satisfying(
  "a path without wildcards, such as 'picture.data.url'",
  (value) =>
    typeof value === 'string' &&
    value !== '' &&
    isWellFormedPath(value) &&
    parseFieldPath(value).every((segment) => typeof segment === 'string'),
)

const isClass = (value: unknown): boolean => typeof value === 'function' && value.prototype !== undefined

const someCases = satisfying('an object that maps each tag to a class of its own', (value) => {
  const classes = isRecord(value) ? Object.values(value) : []
  return classes.length > 0 && classes.every(isClass) && new Set(classes).size === classes.length
})

const RULE_CHECKS: Record<keyof FieldRule, Check> = {
  ...STYLE_CHECKS,
  name: aName,
  aliases: aListOf(aName),
  path: aWirePath,
  flatten: objectOr(anObjectWith({ prefix: aName }), oneOf([true, false], ', or { prefix }')),
  rest: aBoolean,
  hidden: aBoolean,
  readOnly: aBoolean,
  when: aFunction,
  dictionary: aBoolean,
  raw: aBoolean,
  convert: oneOrListOf(aConverter),
  variants: anObjectWith({ by: aName, cases: someCases }, ['by', 'cases']),
  secret: aBoolean,
}

export const aFieldRule: Check = (value, place, problems) => {
  anObjectWith(RULE_CHECKS)(value, place, problems)
  if (isRecord(value)) for (const conflict of findRuleConflicts(value)) problems.add(place, conflict)
}

export const someFieldRules: Check = (value, place, problems) => {
  if (!isRecord(value)) {
    problems.add(place, `${show(value)} is not valid. Expected an object of rules by path.`)
    return
  }
  for (const [path, rule] of Object.entries(value)) {
    const rulePlace = `${place}[${show(path)}]`
    aFieldRule(rule, rulePlace, problems)
    if (!isWellFormedPath(path)) problems.add(rulePlace, 'the path has an empty segment or a stray backslash.')
    else if (/\[\d*\]/.test(path)) problems.add(rulePlace, 'a path passes through arrays: leave the brackets out.')
    else if (isRecord(rule) && typeof parseFieldPath(path).at(-1) !== 'string') {
      const needsKey = [...PLACEMENTS, 'aliases', ...(path === '' ? ['hidden', 'when', 'readOnly'] : [])]
      for (const name of needsKey) {
        if (rule[name]) problems.add(rulePlace, `${name} needs a path that ends in a field's name.`)
      }
    }
  }
}

const BUILT_IN_CLASSES: readonly unknown[] = [Object, Array, String, Number, Boolean, BigInt]

const aTypeMatch = objectOr(anObjectWith({ format: aName }, ['format']), (value, place, problems) => {
  if (isClass(value) && !BUILT_IN_CLASSES.includes(value)) return
  oneOf(VALUE_KINDS, ', a class of your own, or { format }')(value, place, problems)
})

export const aTypeRule: Check = (value, place, problems) => {
  const checks = { for: aTypeMatch, convert: oneOrListOf(aConverter), fields: someFieldRules }
  anObjectWith(checks, ['for'])(value, place, problems)
  if (!isRecord(value)) return
  if (value.convert === undefined && value.fields === undefined) problems.add(place, 'needs convert or fields.')
  if (typeof value.for === 'string' && value.fields !== undefined) problems.add(place, `a ${value.for} has no fields.`)
}
