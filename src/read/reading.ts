import { tooDeep, type Fault } from '../errors/fault.js'
import type { Node } from '../plan/node.js'
import type { Class, WireContext } from '../settings/rule-types.js'
import type { Members } from '../support/objects.js'
import type { Sources } from '../values/sources.js'
import type { Conversions } from './conversions.js'
import { Rereading } from './rereading.js'

export type Key = string | number
export type PoisonAction = 'error' | 'remove' | 'ignore'

/** Ajv wants plain JSON. The library of a Standard Schema says for itself where it wants a Date. */
export type ValidatorKind = 'ajv' | 'library'

export interface ReadOptions {
  readonly context: WireContext
  /** What becomes of a `__proto__` key. @default 'error' */
  readonly onProtoPoisoning?: PoisonAction | undefined
  /** What becomes of a `constructor` key whose value has a `prototype`. @default 'error' */
  readonly onConstructorPoisoning?: PoisonAction | undefined
  /** The value is a query string, in which everything is text. */
  readonly isQuery?: boolean
  /** Another JSON parser made the value, and has rounded its long numbers. */
  readonly isParsedElsewhere?: boolean
  /**
   * Who gets the value next, before any code of the application's. It may then come in its plain form, so the caller
   * must go through `plainFormOf` and `restore`.
   */
  readonly nextValidator?: ValidatorKind | undefined
  /** A wrong value is noted in `refusals`, and the reading goes on. The caller must then refuse the input. */
  readonly collectsRefusals?: boolean
  /** Changes what was parsed from a text, before it is read. */
  readonly amend?: ((parsed: unknown) => unknown) | undefined
  /** For input that may be read more than once. */
  readonly conversions?: Conversions | undefined
}

/** What an instance of a variant was built from. */
export interface Recipe {
  readonly type: Class
  readonly fields: Members
  readonly node: Node
  /** The classes whose constructor is not worth calling again. */
  readonly unbuildable: Set<Class>
}

/** A part of the input that could not be read. */
export interface Refusal {
  readonly fault: Fault
  /** Its place in the result, in code names. */
  readonly path: string[]
  /** What stands there: a single value as it was sent, or undefined for any other. */
  readonly kept?: unknown
  readonly node?: Node
}

/** The state of reading one value. The parsed tree is never changed, so that it can be read again another way. */
export abstract class Reading {
  depth = 0
  /** Empty, unless `collectsRefusals` was asked for. */
  readonly refusals: Refusal[] = []
  /** A null stands where the schema has a type that does not allow it. */
  hasStrayNull = false
  /** A string that only begins like JSON stands where the schema has an array or an object. */
  hasBrokenJsonText = false
  /** The branch that each array or object took in its union. */
  branches: Map<unknown, Node> | undefined = undefined
  recipes: Map<unknown, Recipe> | undefined = undefined
  /** How each date was spelled, where its schema has a say in that. */
  dateTexts: Map<Date, string> | undefined = undefined
  /** A branch of a union is being tried, so nobody will ask why it failed. */
  isTrying = false
  /** The try has failed. All that is read from then on is undefined, which is far cheaper than a throw. */
  hasFailed = false
  /** How many unions around the current value have more than one way to read it. */
  openUnions = 0
  /** What came of the unions inside those. Without this, trying branches would be exponential in the depth. */
  outcomes: Map<Node, Map<unknown, unknown>> | undefined = undefined
  /** How many converters are waiting for the current value, and what has been cleared of `readOnly` fields for them. */
  openConverters = 0
  cleared: Map<Node, Set<unknown>> | undefined = undefined
  /** The classes whose constructor has thrown. */
  unbuildable: Set<Class> | undefined = undefined
  private reread: Rereading | undefined = undefined

  constructor(
    readonly options: ReadOptions,
    readonly sources: Sources | undefined,
  ) {}

  /** Reads any value under any node. `source` is the value's own text, where that is kept. */
  abstract read(node: Node, value: unknown, source?: string): unknown

  readWhole(node: Node, value: unknown, source?: string): unknown {
    return this.read(node, value, source)
  }

  /** The value at `slot` has the key `wireKey` on the wire, and is to have the key `name` in the result. */
  readAt(node: Node, container: object, slot: Key, _wireKey?: Key, _name?: Key): unknown {
    const value = (container as Members)[slot]
    return this.read(node, value, this.sources?.find(container, slot, value))
  }

  /** For keys that were left out of an object which is otherwise whole. */
  refuseKeys(fault: Fault): void {
    this.refuse(fault)
  }

  /** Throws the fault, or in a try only notes the failure. */
  refuse(fault: Fault): undefined {
    if (!this.isTrying) throw fault
    return this.failTry()
  }

  failTry(): undefined {
    this.hasFailed = true
    return undefined
  }

  /** Reads something that was made of `length` characters of input, such as the JSON in a string. */
  rereading<Result>(length: number, read: () => Result): Result {
    return (this.reread ??= new Rereading()).of(length, read)
  }

  enter(node: Node): void {
    if (++this.depth > node.plan.maxDepth) throw tooDeep(node.plan.maxDepth)
  }
}
