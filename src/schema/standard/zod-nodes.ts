/** What is read of Zod 4's core, which Zod documents for the authors of libraries. */
import { types } from 'node:util'
import { mergeRules } from '../../settings/layers.js'
import type { FieldRule } from '../../settings/rule-types.js'
import { isObject, isRecord, type Members } from '../../support/objects.js'
import { silence } from '../../support/promises.js'
import { wordsOf } from '../../support/words.js'
import type { StandardIssue, StandardSchema } from './standard-schema.js'

export interface Payload {
  readonly value: unknown
  readonly issues: StandardIssue[]
}

/** A schema or a check. Which fields its `def` has depends on its `type` or `check`. */
export interface ZodNode extends StandardSchema {
  readonly _zod: {
    readonly def: {
      readonly type: string
      readonly check?: string
      readonly checks?: readonly ZodNode[]
      readonly format?: string
      readonly pattern?: RegExp
      readonly coerce?: boolean
      readonly innerType?: ZodNode
      readonly in?: ZodNode
      readonly out?: ZodNode
      readonly options?: readonly ZodNode[]
      readonly discriminator?: string
      readonly unionFallback?: boolean
      readonly keyType?: ZodNode
      readonly mode?: string
      readonly fn?: unknown
      readonly tx?: unknown
      readonly transform?: unknown
      readonly reverseTransform?: unknown
      readonly defaultValue?: unknown
      readonly values?: readonly unknown[]
    }
    /** All that it accepts, if that is a list. */
    readonly values?: ReadonlySet<unknown>
    /** What a `z.lazy()` stands for. */
    readonly innerType?: ZodNode
    readonly bag?: { readonly Class?: unknown }
    /** The schema that this one is a copy of, as `meta()` and `min()` make. */
    readonly parent?: ZodNode
    check?: (payload: unknown) => unknown
    run(payload: Payload, context: object): Payload | Promise<Payload>
  }
}

export const SINGLE_KINDS = wordsOf('string number boolean bigint date')

/** These accept values of their own type alone. */
export const TYPED_KINDS = wordsOf('string number boolean null literal enum object array tuple record')

/** The kinds that wireshape's own filter matches, by asking Zod about some of them. Zod runs for any other. */
const FILTERED_KINDS = new Set([
  ...TYPED_KINDS,
  ...wordsOf('bigint date nan template_literal undefined void never any unknown'),
  ...wordsOf('union intersection optional nonoptional nullable readonly lazy default prefault catch'),
])

const BUILT_IN_CHECKS = new Set([
  ...wordsOf('min_length max_length length_equals min_size max_size size_equals mime_type string_format'),
  ...wordsOf('greater_than less_than multiple_of number_format bigint_format describe meta'),
])

/** The source of `trim()` and its like, which are the same kind of check as an `overwrite()` of the app's. */
const TIDYING = /^\(?(\w+)\)? ?=> ?(?:\1\.(?:trim|toLowerCase|toUpperCase|normalize)\(\w*\)|(?:\w+\.)?slugify\(\1\))$/

function isBuiltIn({ _zod: { def } }: ZodNode): boolean {
  return def.check === 'overwrite' ? TIDYING.test(String(def.tx)) : BUILT_IN_CHECKS.has(def.check ?? '')
}

/** Whether a node, apart from those inside it, drops and changes no more than the filter does. */
export function isMatchedByFilter({ _zod: { def } }: ZodNode): boolean {
  const onlyChecks = (check: ZodNode): boolean => isBuiltIn(check) || check._zod.def.check === 'custom'
  return FILTERED_KINDS.has(def.type) && (def.checks ?? []).every(onlyChecks)
}

export function callsTheApp({ _zod: { def } }: ZodNode): boolean {
  return !FILTERED_KINDS.has(def.type) || !(def.checks ?? []).every(isBuiltIn)
}

const DESCRIBED_KINDS = wordsOf('string number array')

/** The formats for which Zod's JSON Schema has the very pattern that it tests. */
const PATTERN_FORMATS = wordsOf('regex email uuid guid datetime date time starts_with ends_with')

/** Whether a node has a check that its JSON Schema lacks, as it does the `min()` of a date or the flags of a pattern. */
export function hasHiddenCheck(node: ZodNode): boolean {
  const { def } = node._zod
  const checks = [...(def.check === undefined ? [] : [node]), ...(def.checks ?? [])].map(({ _zod }) => _zod.def)
  const isDescribed = ({ check, format = '', pattern }: ZodNode['_zod']['def']): boolean =>
    check === 'string_format' ? PATTERN_FORMATS.has(format) && /^u?$/.test(pattern?.flags ?? '') : check !== 'overwrite'
  return callsTheApp(node) || (checks.length > 0 && !(DESCRIBED_KINDS.has(def.type) && checks.every(isDescribed)))
}

/** A string with no check of the app's own making, be that a function or a pattern. */
export function checksFormatOnly(node: ZodNode): boolean {
  const { type, checks = [] } = node._zod.def
  return type === 'string' && !callsTheApp(node) && checks.every(({ _zod }) => _zod.def.format !== 'regex')
}

/** The schemas in a schema, itself included, found without knowing its kind. */
export function nodesIn(root: ZodNode): Set<ZodNode> {
  const isNode = (value: unknown): value is ZodNode => isObject(value) && '_zod' in value
  const nodes = new Set([root])
  for (const { _zod } of nodes) {
    const parts = [_zod.innerType, ...Object.values(_zod.def)].flatMap((part: unknown): unknown[] =>
      isObject(part) && !isNode(part) ? Object.values(part) : [part],
    )
    for (const part of parts.filter(isNode)) nodes.add(part)
  }
  return nodes
}

export function runsAsync({ _zod: { def } }: ZodNode): boolean {
  const inner = [def.out ?? [], def.checks ?? []].flat()
  return [def.fn, def.transform, def.reverseTransform].some(types.isAsyncFunction) || inner.some(runsAsync)
}

/** A literal and a class count as the kind that they are of, where Zod has no JSON Schema for that. */
export function kindOf({ _zod: { def, bag } }: ZodNode): string {
  const isLiteralOf = (type: string): boolean => def.values?.every((value) => typeof value === type) === true
  return bag?.Class === Date ? 'date' : (['bigint', 'undefined'].find(isLiteralOf) ?? def.type)
}

/** A schema of zod/mini has no `meta()`, and may stand inside one that has. */
export function metadataOf(node: ZodNode): Members | undefined {
  const { __zod_globalRegistry: registry } = globalThis as { __zod_globalRegistry?: Map<ZodNode, Members> }
  return (node as { meta?: () => Members | undefined }).meta?.() ?? registry?.get(node)
}

/** In Zod a second `meta()` replaces the whole `x-wire` of the first. Here it adds to it. */
export function ruleOf(node: ZodNode | undefined): FieldRule | undefined {
  if (node === undefined) return undefined
  const [earlier, own] = [ruleOf(node._zod.parent), metadataOf(node)?.['x-wire']]
  if (own === undefined) return earlier
  return earlier !== undefined && isRecord(own) ? mergeRules(earlier, own) : (own as FieldRule)
}

const watchedRefinements = new WeakSet<ZodNode>()

/**
 * Zod starts all refinements of a value and then awaits them in turn, so one that rejects before its turn ends the
 * process. Marked as handled at its start, it still fails the parse.
 */
export function watchRefinements({ _zod: { def } }: ZodNode): void {
  for (const refinement of def.checks ?? []) {
    const { check, def: kind } = refinement._zod
    if (check === undefined || kind.check !== 'custom' || watchedRefinements.has(refinement)) continue
    watchedRefinements.add(refinement)
    refinement._zod.check = (payload): unknown => {
      const result = check(payload)
      silence(result)
      return result
    }
  }
}
