import { Fault, tooDeep } from '../errors/fault.js'
import type { Node } from '../plan/node.js'
import type { Class, WireContext } from '../settings/rule-types.js'
import type { Members } from '../support/objects.js'
import type { Sources } from '../values/sources.js'

export type PoisonAction = 'error' | 'remove' | 'ignore'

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
   * Ajv gets the value next, before any code of the application's. It may then come in its plain form, so the caller
   * must go through `plainFormOf` and `restore`.
   */
  readonly isValidatedNext?: boolean
  /** Changes what was parsed from a text, before it is read. */
  readonly amend?: (parsed: unknown) => unknown
}

/** What an instance of a variant was built from. */
export interface Recipe {
  readonly type: Class
  readonly fields: Members
  readonly node: Node
}

/** The state of reading one value. The parsed tree is never changed, so that it can be read again another way. */
export abstract class Reading {
  depth = 0
  /** A null stands where the schema has a type that does not allow it. */
  hasStrayNull = false
  /** The branch that each array or object took in its union. */
  branches: Map<unknown, Node> | undefined = undefined
  recipes: Map<unknown, Recipe> | undefined = undefined
  /** How each date was spelled, where its schema has a say in that. */
  dateTexts: Map<Date, string> | undefined = undefined
  /** What came of each union so far. Without this, trying branches would be exponential in the depth. */
  outcomes: Map<Node, Map<unknown, { value: unknown } | Fault>> | undefined = undefined

  constructor(
    readonly options: ReadOptions,
    readonly sources: Sources | undefined,
  ) {}

  /** Reads any value under any node. `source` is the value's own text, where that is kept. */
  abstract read(node: Node, value: unknown, source?: string): unknown

  readAt(node: Node, container: object, key: string | number): unknown {
    const value = (container as Members)[key]
    return this.read(node, value, this.sources?.find(container, key, value))
  }

  enter(node: Node): void {
    if (++this.depth > node.plan.maxDepth) throw tooDeep(node.plan.maxDepth)
  }
}
