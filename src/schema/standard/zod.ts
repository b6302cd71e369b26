import { isDeepStrictEqual, types } from 'node:util'
import { isRecord, type Members } from '../../support/objects.js'
import { silence } from '../../support/promises.js'
import { mapSubschemas } from '../subschemas.js'
import type { StandardIssue, StandardResult, StandardSchema } from './standard-schema.js'
import { NATIVE_ONLY, NO_VALUE, PREPROCESSED, type Translation } from './translation.js'

/** The part of Zod 4's core that is read, which Zod documents for the authors of libraries. */
interface ZodNode {
  readonly _zod: {
    readonly def: {
      readonly type: string
      readonly check?: string
      readonly coerce?: boolean
      readonly in?: ZodNode
      readonly out?: ZodNode
      readonly checks?: readonly ZodNode[]
      readonly fn?: unknown
      readonly transform?: unknown
      readonly reverseTransform?: unknown
      readonly defaultValue?: unknown
      readonly values?: readonly unknown[]
    }
    readonly bag?: { readonly Class?: unknown }
    check?: (payload: unknown) => unknown
  }
}

const OPAQUE_TYPES = new Set(['custom', 'map', 'set', 'file', 'function', 'promise', 'symbol'])

function runsAsync({ _zod: { def } }: ZodNode): boolean {
  const inner = [def.out ?? [], def.checks ?? []].flat()
  return [def.fn, def.transform, def.reverseTransform].some(types.isAsyncFunction) || inner.some(runsAsync)
}

const watchedRefinements = new WeakSet<ZodNode>()

/**
 * Zod starts all refinements of a value and then awaits them in turn, so one that rejects before its turn ends the
 * process. Marked as handled at its start, it still fails the parse.
 */
function watchRefinements({ _zod: { def } }: ZodNode): void {
  if (def.out !== undefined) watchRefinements(def.out)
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

/** Zod keeps a default behind a getter, so one that a function makes shows only by being another each time. */
function hasChangingDefault({ _zod: { def } }: ZodNode): boolean {
  const [first, second] = [def.defaultValue, def.defaultValue]
  return types.isDate(first) ? first !== second : !isDeepStrictEqual(first, second)
}

/** A literal and a class count as the type that they are of, where Zod has no JSON Schema for that. */
function typeOf({ _zod: { def, bag } }: ZodNode): string {
  const isLiteralOf = (type: string): boolean => def.values?.every((value) => typeof value === type) === true
  return bag?.Class === Date ? 'date' : (['bigint', 'undefined'].find(isLiteralOf) ?? def.type)
}

function complete(translation: Translation, node: ZodNode, json: Members): void {
  const { def } = node._zod
  const type = typeOf(node)
  translation.isAsync ||= runsAsync(node)
  if (type === 'date' || type === 'bigint') Object.assign(json, translation.native(type, def.coerce))
  else if (type === 'undefined' || type === 'void') Object.assign(json, NO_VALUE)
  else if (type === 'nan') json.type = 'number'
  else if (OPAQUE_TYPES.has(type)) Object.assign(json, translation.opaque(type))
  else if (def.reverseTransform !== undefined) translation.hasCodec = true
  else if (type === 'pipe') translation.transforms = true
  else if (hasChangingDefault(node)) {
    translation.transforms = true
    delete json.default
  }
  // Zod means a frozen value, and OpenAPI a field that clients do not send.
  if (type === 'readonly') delete json.readOnly
  if (def.in?._zod.def.type === 'transform') {
    translation.unseen.add('preprocess')
    Object.assign(json, { [PREPROCESSED]: true, [NATIVE_ONLY]: false })
  }
}

interface RunnableZod {
  readonly _zod: { run(payload: ZodPayload, context: object): ZodPayload | Promise<ZodPayload> }
}

interface ZodPayload {
  readonly value: unknown
  readonly issues: StandardIssue[]
}

/** Zod's own synchronous methods drop a promise that they meet, whose rejection then ends the process. This gives it. */
export function runZod(
  schema: StandardSchema,
  value: unknown,
  direction: 'forward' | 'backward',
): StandardResult | Promise<unknown> {
  const result = (schema as unknown as RunnableZod)._zod.run({ value, issues: [] }, { direction })
  if (result instanceof Promise) return result
  return result.issues.length > 0 ? { issues: result.issues } : { value: result.value }
}

export function translateZod(schema: StandardSchema, translation: Translation): Members | undefined {
  // Zod copies its result as JSON, which would take the functions out of a rule, and so switch off a `when`.
  const rules: Members[] = []
  const override = ({ zodSchema, jsonSchema }: { zodSchema: ZodNode; jsonSchema: Members }): void => {
    complete(translation, zodSchema, jsonSchema)
    watchRefinements(zodSchema)
    if (isRecord(jsonSchema['x-wire'])) jsonSchema['x-wire'] = rules.push(jsonSchema['x-wire']) - 1
  }
  const withRules = (json: Members): Members => {
    const index = json['x-wire']
    return { ...mapSubschemas(json, withRules), ...(typeof index === 'number' && { 'x-wire': rules[index] }) }
  }
  const json = translation.ask(schema, { unrepresentable: 'any', override })
  return json && withRules(json)
}
