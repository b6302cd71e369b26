import type { Member, Node } from '../../plan/node.js'
import { NATIVE_VALUE, TAKES_TEXT } from '../../schema/library-keywords.js'
import { cached } from '../../support/cache.js'
import { isObject } from '../../support/objects.js'

/**
 * A value that was read, in the plain JSON terms that a validator knows. The validator may fill in, coerce and remove
 * what it likes, and `restore` then puts the Dates, BigInts and instances back wherever their plain forms still are.
 */
export interface PlainForm {
  readonly value: unknown
  restore(validated: unknown): unknown
}

/** `spelled` is the timestamp as the client sent it, where the schema has a say in that. */
export function plainDate({ shape, style, leaf }: Node, date: Date, spelled?: string): string | number {
  const time = date.getTime()
  if (shape?.admits('string') === false) return style.dates.format(time, leaf.dateForm === 'unix' ? 'unix' : 'unix-ms')
  return shape?.format === 'date'
    ? style.dates.forValidator(time, 'date')
    : (spelled ?? style.dates.forValidator(time, 'iso'))
}

const KEYWORDS_BEYOND_TEXT = ['const', 'enum', 'pattern', 'minLength', 'maxLength', NATIVE_VALUE, TAKES_TEXT]

/** Whether a validator takes a date's text as it stands, and cares for no more than its format. */
export function isValidatedAsText({ shape }: Node): boolean {
  if (shape?.types?.length !== 1 || !shape.admits('string')) return false
  return KEYWORDS_BEYOND_TEXT.every((keyword) => shape.keyword(keyword) === undefined)
}

const richDefaults = new WeakMap<Node, [string, Member][]>()

export function richDefaultsOf(node: Node): readonly [string, Member][] {
  const isRich = ({ fallback, node: { leaf } }: Member): boolean =>
    (leaf.readsDate || leaf.readsBigInt) && fallback !== undefined && fallback !== null && !isObject(fallback)
  return cached(richDefaults, node, () => [...node.named].filter(([, member]) => isRich(member)))
}

/** Ajv turns null into `""` in the first branch of a union that allows null, which only `compat` lets stand. */
export function isNullAtRisk(node: Node): boolean {
  return (node.shape?.present ?? node.choice) !== undefined && !leavesNullToValidator(node)
}

function leavesNullToValidator(node: Node): boolean {
  return node.plan.conventions.coercesNull && node.withKindOf(null).rule.convert === undefined
}
