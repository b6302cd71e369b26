import type { FieldRule } from '../../settings/rule-types.js'
import { cached } from '../../support/cache.js'
import { isEmpty, withoutUndefined, type Members } from '../../support/objects.js'
import { silence } from '../../support/promises.js'
import { toDraft7 } from '../draft-2020.js'
import {
  BRANCH_TESTS,
  HIDDEN_CHECK,
  MAKES_DEFAULT,
  NATIVE_ONLY,
  NATIVE_VALUE,
  PARSER,
  REPLACER,
  type BranchTest,
  type Parsed,
  type Parser,
  type Replacer,
} from '../library-keywords.js'
import { NO_SHARED_SCHEMAS } from '../resolver.js'
import {
  asTransformed,
  forbiddingNoValue,
  guardsAndPlaceOf,
  hasRules,
  mapDeep,
  onlyRulesOf,
  withLenientUnions,
  withoutDanglingRefs,
  withoutDefaults,
  withoutMembers,
  withRules,
  withTextTest,
} from './rewrites.js'
import { pathOfIssue, type StandardResult, type StandardSchema } from './standard-schema.js'

/** The value that a schema takes, or the one that it gives. */
export type Side = 'input' | 'output'

export type Purpose =
  /** Reads a request that the schema then validates. */
  | 'request'
  /** Guides the reader and the writer where something else, such as the app's own compiler, applies the schema. */
  | 'guide'
  /** Filters a response. It asks the library about the parts that the filter cannot match. */
  | 'filter'
  /** Filters a value before the library gets it. */
  | 'argument'
  /** Writes what the library has given. */
  | 'result'
  /** Describes that for OpenAPI. */
  | 'document'
  /** Finds the rules of a stage in a pipe. */
  | 'rules'

export interface Library {
  /** Undefined if the library cannot describe the schema. */
  translate(schema: StandardSchema, translation: Translation): Members | undefined
  /** `from` is the side that the value is on. Only a Zod codec runs from its output. */
  run(schema: StandardSchema, value: unknown, from: Side, stripsUnlisted?: boolean): StandardResult | Promise<unknown>
  /** Its translation sees every step that changes a value, so a result needs no further filter. */
  readonly isSeenWhole: boolean
  /** Its objects pass on the keys that they do not list, which a transform must not get to see. */
  readonly keepsUnlisted?: boolean
}

interface Describable {
  readonly jsonSchema?: Record<Side, (options: { target: string; libraryOptions?: object }) => Members>
}

/** The stages of pipes that one translation refers to. Each is a document of its own, made once. */
class Stages {
  readonly definitions: Members = {}
  readonly refs = new Map<Purpose, Map<StandardSchema, Members | null>>()
}

const asyncParts = new WeakMap<StandardSchema, boolean>()

let documentCount = 0

function asDocument(json: Members, id = `wireshape-part-${++documentCount}`): Members {
  return { ...json, $id: id }
}

/** One reading of a library's schema as JSON Schema, which notes on its way what JSON Schema cannot say. */
export class Translation {
  /** The kinds of schema that stand in the result as "any value", although they take only some. */
  readonly unseen = new Set<string>()
  /** It can filter a response only by running as a whole. */
  mustRun = false
  /** It has a transform that runs only from its input to its output. */
  transforms = false
  /** It has a transform that can also run backwards, from its output to its input. */
  hasCodec = false
  isAsync = false
  /** It calls a function of the app's, which may return a promise. */
  callsTheApp = false

  constructor(
    readonly library: Library,
    readonly purpose: Purpose,
    readonly side: Side = 'input',
    private readonly outer?: Translation,
    private readonly stages: Stages = outer?.stages ?? new Stages(),
  ) {}

  get isForReading(): boolean {
    return this.purpose === 'request' || this.purpose === 'guide'
  }

  private get isFilteredResult(): boolean {
    return this.purpose === 'result' && !this.library.isSeenWhole
  }

  /** The schema in draft 7. Undefined if the library cannot describe it. */
  of(schema: StandardSchema): Members | undefined {
    const given = this.library.translate(schema, this)
    if (given === undefined) return undefined
    const { definitions } = this.stages
    const json = forbiddingNoValue(mapDeep(this.isForReading ? withLenientUnions(given) : given, withTextTest))
    if (this.outer !== undefined) return json
    const whole = isEmpty(definitions) ? json : { ...json, $defs: { ...(json.$defs as Members), ...definitions } }
    const draft7 = toDraft7(withoutDanglingRefs(whole), NO_SHARED_SCHEMAS) as Members
    return this.isFilteredResult || (this.purpose === 'argument' && this.side === 'input')
      ? withoutDefaults(draft7)
      : draft7
  }

  /** The library's own JSON Schema, if it has a way to write one. */
  describe(schema: StandardSchema, libraryOptions?: object, target = 'draft-07'): Members | undefined {
    return (schema['~standard'] as Describable).jsonSchema?.[this.side]({ target, libraryOptions })
  }

  /** With `coerces`, the validator also takes the value as text. */
  native(kind: 'date' | 'bigint', coerces = false): Members {
    return {
      ...(kind === 'date' ? { type: 'string', format: 'date-time' } : { type: 'integer', format: 'int64' }),
      [NATIVE_VALUE]: true,
      ...(this.purpose === 'request' && !coerces && { [NATIVE_ONLY]: true }),
    }
  }

  /** Its validator gets the value as it was read, since it may ask for an instance that a converter made. */
  opaque(kind: string): Members {
    this.unseen.add(kind)
    return { [NATIVE_VALUE]: true }
  }

  /** The keyword for a node with a check that JSON Schema lacks. */
  get hiddenCheck(): Members {
    const mayChooseBranch = this.purpose === 'filter' || this.purpose === 'argument' || this.purpose === 'guide'
    return mayChooseBranch ? { [HIDDEN_CHECK]: true } : {}
  }

  /** The same for a built-in format of a string, which a guide leaves to its JSON Schema. */
  get formatCheck(): Members {
    return this.purpose === 'filter' || this.purpose === 'argument' ? { [HIDDEN_CHECK]: 'format' } : {}
  }

  /** Undefined for an asynchronous schema. It is not started, since its checks may cost a query each. */
  ask(schema: StandardSchema, value: unknown, from = this.side, stripsUnlisted = false): Parsed | undefined {
    const result =
      this.isAsync && this.isAsyncAlone(schema) ? undefined : this.library.run(schema, value, from, stripsUnlisted)
    if (result === undefined || silence(result)) return undefined
    if (result.issues === undefined) return { isAccepted: true, value: result.value }
    return { isAccepted: false, places: Array.from(result.issues, (issue) => `/${pathOfIssue(issue).join('/')}`) }
  }

  accepts(schema: StandardSchema, value: unknown): boolean | undefined {
    const verdict = this.ask(schema, value)?.isAccepted
    // A guide meets a value both before and after the app's serializer has encoded it.
    const mayBeDecoded = verdict === false && this.purpose === 'guide' && this.hasCodec
    return mayBeDecoded ? this.ask(schema, value, 'output')?.isAccepted : verdict
  }

  /** The keyword for a default. The library may complete it, but a check that it fails does not keep it from going out. */
  defaultOf(schema: StandardSchema, asDeclared: () => unknown): Members {
    const make = (): unknown => {
      const parsed = this.ask(schema, undefined, 'input')
      return parsed?.isAccepted ? parsed.value : asDeclared()
    }
    return { [MAKES_DEFAULT]: make }
  }

  /** The keyword by which the library chooses among the options of a union. */
  testsOf<Option extends StandardSchema>(
    options: readonly Option[],
    keepsToType: (option: Option) => boolean,
  ): Members {
    const filters = this.purpose === 'filter' || this.purpose === 'argument' || this.isFilteredResult
    if (!filters && !this.isForReading) return {}
    const testOf = (option: Option): BranchTest => ({
      accepts: (value) => this.accepts(option, value),
      keepsToType: keepsToType(option),
    })
    return { [BRANCH_TESTS]: options.map(testOf) }
  }

  /** Has the writer ask whether the library puts another value in place of the one at this node. */
  replacing(json: Members, replacer: Replacer): Members {
    if (this.purpose !== 'filter') return json
    const { definitions, $defs, default: given, [MAKES_DEFAULT]: make, ...inner } = json
    const around = withoutUndefined({ definitions, $defs, default: given, [MAKES_DEFAULT]: make })
    return { ...around, anyOf: [inner], [REPLACER]: replacer }
  }

  /** For a single value that the library may change, as by a mask. It can run alone, and spare the rest of the schema. */
  runningAlone(schema: StandardSchema, json: Members): Members {
    return this.replacing(json, (value) => {
      const parsed = this.ask(schema, value)
      if (parsed?.isAccepted) return parsed
      if (value !== null) throw new Error('its schema refuses it, or is asynchronous')
      return undefined
    })
  }

  /** A schema by which the writer hands a whole value to the library, and writes what that gives. */
  running(schema: StandardSchema, from: Side, to: Side): Members {
    const describe = (purpose: Purpose, side: Side): Members =>
      asDocument(new Translation(this.library, purpose, side).of(schema) ?? {})
    const parser: Parser = {
      parse: (value, isFiltered) => {
        const parsed = this.ask(schema, value, from, isFiltered)
        if (parsed === undefined) throw new Error('its schema threw, or is asynchronous')
        return parsed
      },
      filtersArgument: this.library.keepsUnlisted === true,
      movesFields: this.library.isSeenWhole || this.transforms,
      filtersResult: !this.library.isSeenWhole,
    }
    return { anyOf: [describe('argument', from), describe('result', to)], [PARSER]: parser }
  }

  /** A function that gets an object must not see a field that a pipe inside it hides. */
  beforeFunction(stage: StandardSchema, json: Members): Members {
    const isContainer = (json.properties ?? json.items ?? json.additionalProperties ?? json.$ref) !== undefined
    return this.purpose === 'argument' && isContainer ? withRules(json, [this.stageRules(stage)]) : json
  }

  /** What another stage of a pipe adds to the one that is being described: its rules, if it has any. */
  rulesOf(stage: StandardSchema): Members | undefined {
    return this.purpose === 'filter' || this.purpose === 'argument' ? undefined : this.stageRules(stage)
  }

  /** The same, for a stage that the library has described already. */
  rulesIn(json: unknown): Members | undefined {
    const rules = onlyRulesOf(json, (rule) => this.carried(rule))
    // The fields of another stage may not be there on this side, and a document must not invent them.
    const isForDocument = (this.outer ?? this).purpose === 'document'
    return isForDocument && rules !== undefined ? withoutMembers(rules) : rules
  }

  /** What stands for the result of a function that gets the value of `stage`. */
  transformed(stage: StandardSchema): Members | undefined {
    return this.purpose === 'result' ? this.referTo(stage, 'result', asTransformed) : this.rulesOf(stage)
  }

  /** A request is read before any stage runs, so a later one has no say in how its values look. */
  private carried(rule: FieldRule): FieldRule {
    if (this.outer !== undefined) return this.outer.carried(rule)
    return this.purpose === 'result' || this.purpose === 'document' ? rule : guardsAndPlaceOf(rule)
  }

  /** Whether a part of the schema is asynchronous, where the whole is. */
  private isAsyncAlone(part: StandardSchema): boolean {
    return cached(asyncParts, part, () => {
      const alone = new Translation(this.library, 'argument')
      alone.of(part)
      return alone.isAsync
    })
  }

  private stageRules(stage: StandardSchema): Members | undefined {
    return this.referTo(stage, 'rules', (json) => (hasRules(json) ? this.rulesIn(json) : undefined))
  }

  private referTo(
    stage: StandardSchema,
    purpose: Purpose,
    change: (json: Members) => Members | undefined,
  ): Members | undefined {
    const refs = cached(this.stages.refs, purpose, () => new Map<StandardSchema, Members | null>())
    if (refs.has(stage)) return refs.get(stage) ?? undefined
    // A stage may contain the pipe that it is in, so the reference is there before the definition.
    const id = `wireshape-part-${++documentCount}`
    refs.set(stage, { $ref: id })
    const inner = new Translation(this.library, purpose, this.side, this.outer ?? this)
    const json = change(inner.of(stage) ?? {})
    if (json === undefined) refs.set(stage, null)
    else this.stages.definitions[id] = asDocument(json, id)
    return refs.get(stage) ?? undefined
  }
}

/** For a library that is run by the standard's own function. */
export const runStandard: Library['run'] = (schema, value) => schema['~standard'].validate(value)
