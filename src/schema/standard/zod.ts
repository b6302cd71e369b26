import { isDeepStrictEqual } from 'node:util'
import { MS_PER_DAY } from '../../dates/civil.js'
import { mergeRules } from '../../settings/layers.js'
import type { FieldRule } from '../../settings/rule-types.js'
import { cached } from '../../support/cache.js'
import { isEmpty, isRecord, type Members } from '../../support/objects.js'
import { HAS_STAGES, MAKES_DEFAULT, NATIVE_ONLY, TAKES_KEY, type TextTest } from '../library-keywords.js'
import { mapSubschemas } from '../subschemas.js'
import { asLenient, keywordsInMetadata, NO_VALUE, withJsonDefault, withoutOwnDefault, withRules } from './rewrites.js'
import type { Library, Translation } from './translation.js'
import {
  callsTheApp,
  checksFormatOnly,
  hasHiddenCheck,
  nodesIn,
  isMatchedByFilter,
  kindOf,
  metadataOf,
  ruleOf,
  runsAsync,
  SINGLE_KINDS,
  TYPED_KINDS,
  watchRefinements,
  type ZodNode,
} from './zod-nodes.js'

/** These let an object through as it is, so nothing says what may be in it. */
const OPAQUE_KINDS = new Set(['custom', 'map', 'set', 'file', 'function', 'promise', 'symbol'])
const OPEN_KINDS = new Set([...OPAQUE_KINDS, 'any', 'unknown', 'transform', 'pipe'])

/** Zod copies its result as JSON, which has no functions. So a schema gets only an index, into `finishers`. */
const FINISHER = 'x-wire-finisher'

type Finisher = (json: Members) => Members

const isTransform = (node: ZodNode | undefined): boolean => node?._zod.def.type === 'transform'

/** Has Zod write the JSON Schema, and adds to each node what that leaves out. */
class ZodTranslator {
  private readonly finishers: Finisher[] = []
  private readonly ownersOfIds = new Map<unknown, ZodNode>()

  constructor(private readonly translation: Translation) {}

  translate(schema: ZodNode): Members | undefined {
    try {
      return this.describe(schema)
    } catch (error) {
      // Zod can run what it cannot describe, such as a kind that another package adds. But a rule would have no place.
      const nodes = [...nodesIn(schema)]
      if (nodes.some((node) => ruleOf(node) !== undefined)) throw error
      for (const node of nodes) this.note(node)
      const opaque = nodes.map(kindOf).filter((kind) => OPAQUE_KINDS.has(kind))
      for (const kind of opaque) this.translation.opaque(kind)
      this.translation.mustRun = this.translation.callsTheApp = true
      return this.translation.isForReading ? undefined : {}
    }
  }

  private describe(schema: ZodNode): Members | undefined {
    const json = this.translation.describe(schema, {
      unrepresentable: 'any',
      metadata: { get: (node: ZodNode) => this.keywordsInMetadataOf(node) },
      override: (found: { zodSchema: ZodNode; jsonSchema: Members }) => this.visit(found.zodSchema, found.jsonSchema),
    })
    return json && this.finish(json)
  }

  /** Zod refuses to describe two schemas with one `id`, though it runs them. The second goes without. */
  private keywordsInMetadataOf(node: ZodNode): Members | undefined {
    const metadata = metadataOf(node)
    if (metadata === undefined) return undefined
    const { id, ...keywords } = keywordsInMetadata(metadata, OPEN_KINDS.has(node._zod.def.type))
    return id !== undefined && cached(this.ownersOfIds, id, () => node) === node ? { id, ...keywords } : keywords
  }

  private readonly finish = ({ [FINISHER]: index, ...json }: Members): Members => {
    const finished = mapSubschemas(json, this.finish)
    return this.finishers[index as number]?.(finished) ?? finished
  }

  /** A wrapper such as `optional()` comes with the JSON of what it wraps, and so with the finisher of that. */
  private visit(node: ZodNode, json: Members): void {
    this.note(node)
    this.complete(node, json)
    const inner = this.finishers[json[FINISHER] as number]
    const steps = [inner, ...this.finishersOf(node)].filter((step) => step !== undefined)
    if (steps.length === 0) return
    json[FINISHER] = this.finishers.push((given) => steps.reduce((result, step) => step(result), given)) - 1
  }

  private note(node: ZodNode): void {
    const { translation } = this
    const { def } = node._zod
    watchRefinements(node)
    translation.isAsync ||= runsAsync(node)
    translation.callsTheApp ||= callsTheApp(node)
    if (def.reverseTransform !== undefined) translation.hasCodec = true
    else if (def.type === 'pipe' || def.type === 'transform') translation.mustRun = translation.transforms = true
    else if (!isMatchedByFilter(node) && !SINGLE_KINDS.has(def.type)) translation.mustRun = true
    if (isTransform(def.in)) translation.unseen.add('preprocess')
  }

  /** Fills in the plain keywords for what Zod has no JSON Schema for. */
  private complete(node: ZodNode, json: Members): void {
    const { translation } = this
    const { def } = node._zod
    const kind = kindOf(node)
    if (kind === 'date' || kind === 'bigint') Object.assign(json, translation.native(kind, def.coerce))
    else if (kind === 'undefined' || kind === 'void') Object.assign(json, NO_VALUE)
    else if (kind === 'nan') json.type = 'number'
    else if (OPAQUE_KINDS.has(kind)) Object.assign(json, translation.opaque(kind))
    // Zod means a frozen value, and OpenAPI a field that clients do not send.
    else if (kind === 'readonly') delete json.readOnly
    else if (kind === 'catch') json.default = withJsonDefault(json).default
    else if ((kind === 'default' || kind === 'prefault') && isComputedDefault(node, json)) delete json.default
    if (isTransform(def.in)) json[NATIVE_ONLY] = false
  }

  private *finishersOf(node: ZodNode): Generator<Finisher> {
    const { translation } = this
    const { def } = node._zod
    const keywords = this.libraryKeywordsOf(node)
    if (keywords !== undefined) yield (json) => ({ ...json, ...keywords })
    // Zod leaves out an absent key whose schema is `catch().optional()`.
    if (def.type === 'optional' && def.innerType?._zod.def.type === 'catch') yield withoutOwnDefault
    if (def.in !== undefined && def.out !== undefined) yield this.pipeFinisher(def.in, def.out)
    if (hasHiddenCheck(node)) {
      const check = checksFormatOnly(node) ? translation.formatCheck : translation.hiddenCheck
      if (!isEmpty(check)) yield (json) => ({ ...json, ...check })
    }
    if (translation.isForReading && isTransform(def.in)) {
      yield (json) => ({ ...asLenient(json, 'preprocess'), [HAS_STAGES]: true })
    }
    if (def.type === 'catch') yield (json) => this.catching(node, json)
    if (SINGLE_KINDS.has(def.type) && !isMatchedByFilter(node)) yield (json) => translation.runningAlone(node, json)
    const rule = ruleOf(node)
    if (rule !== undefined) yield (json) => ({ ...json, 'x-wire': overInner(json['x-wire'], rule) })
  }

  private catching(node: ZodNode, json: Members): Members {
    const { translation } = this
    const { innerType = node } = node._zod.def
    if (translation.isForReading) return asLenient(json, 'catch')
    return translation.replacing(json, (value) => {
      const parsed = translation.accepts(innerType, value) === false ? translation.ask(node, value) : undefined
      return parsed?.isAccepted ? parsed : undefined
    })
  }

  private libraryKeywordsOf(node: ZodNode): Members | undefined {
    const { translation } = this
    const { type, options, discriminator, unionFallback, keyType, mode } = node._zod.def
    if (type === 'default') return { [MAKES_DEFAULT]: () => node._zod.def.defaultValue }
    if (type === 'prefault' || type === 'catch') return translation.defaultOf(node, () => node._zod.def.defaultValue)
    // A discriminator's constants choose the branch, for the filter as for Zod.
    if (options !== undefined && (discriminator === undefined || unionFallback === true)) {
      return translation.testsOf(options, ({ _zod: { def } }) => TYPED_KINDS.has(def.type) && def.coerce !== true)
    }
    if (type !== 'record' || keyType === undefined || mode === 'loose' || takesAnyText(keyType)) return undefined
    const takesKey: TextTest = (key) =>
      (translation.accepts(keyType, key) ?? isListed(keyType, key)) ||
      (/^-?\d/.test(key) && translation.accepts(keyType, Number(key)) === true)
    return { [TAKES_KEY]: takesKey }
  }

  /** In `z.string().pipe(z.iso.datetime())` the text is a date, in a request as in a response. */
  private dateFormatAfter(first: ZodNode, second: ZodNode): Members {
    const isText = [first, second].every(({ _zod: { def } }) => def.type === 'string')
    const { format, pattern } = (isText && this.translation.isForReading && this.translation.describe(second)) || {}
    return format === 'date-time' || format === 'date' ? { format, pattern } : {}
  }

  /** Zod describes one stage of a pipe. The rules of the other apply too. */
  private pipeFinisher(first: ZodNode, second: ZodNode): Finisher {
    const { translation } = this
    return (given) => {
      const json = translation.beforeFunction(translation.side === 'input' ? first : second, given)
      if (translation.side === 'input') {
        return withRules({ ...this.dateFormatAfter(first, second), ...json }, [
          translation.rulesOf(isTransform(first) ? first : second),
        ])
      }
      return withRules(json, [isTransform(second) ? translation.transformed(first) : translation.rulesOf(first)])
    }
  }
}

function overInner(inner: unknown, rule: FieldRule): unknown {
  return isRecord(inner) && isRecord(rule) ? mergeRules(inner, rule) : rule
}

/** For a record in an asynchronous schema, whose checks do not run. */
function isListed({ _zod: { values } }: ZodNode, key: string): boolean {
  return values === undefined || [...values].some((value) => String(value) === key)
}

function takesAnyText({ _zod }: ZodNode): boolean {
  return _zod.def.type === 'string' && _zod.def.check === undefined && (_zod.def.checks ?? []).length === 0
}

/**
 * Whether to leave a default out of the document, which should not show an ID or a time from start-up. Zod does not tell
 * a function from a constant, so this can miss one. A response does not depend on it: that asks Zod each time.
 */
function isComputedDefault({ _zod: { def } }: ZodNode, json: Members): boolean {
  const [first, second] = [def.defaultValue, def.defaultValue]
  const isDateText = typeof first === 'string' && (json.format === 'date-time' || json.format === 'date')
  if (isDateText && Math.abs(Date.parse(first) - Date.now()) < 2 * MS_PER_DAY) return true
  return first instanceof Date ? first !== second : !isDeepStrictEqual(first, second)
}

export const ZOD: Library = {
  isSeenWhole: true,
  translate: (schema, translation) => new ZodTranslator(translation).translate(schema as ZodNode),

  /** Zod's own synchronous methods drop a promise that they meet, whose rejection then ends the process. This gives it. */
  run(schema, value, from) {
    const direction = from === 'input' ? 'forward' : 'backward'
    const result = (schema as ZodNode)._zod.run({ value, issues: [] }, { direction })
    if (result instanceof Promise) return result
    return result.issues.length > 0 ? { issues: result.issues } : { value: result.value }
  },
}
