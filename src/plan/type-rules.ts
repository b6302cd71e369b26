import type { Class, TypeRule, ValueKind } from '../settings/rule-types.js'
import { cached } from '../support/cache.js'
import { prototypeOf } from '../support/objects.js'
import { ExactNumber } from '../values/exact-number.js'
import { toRulePaths, type RulePath } from './rule-path.js'
import { isInstant } from '../values/kinds.js'

export interface TypeMatch {
  readonly convert: TypeRule['convert']
  readonly paths: readonly RulePath[]
}

export function kindOf(value: unknown): ValueKind | undefined {
  const type = typeof value
  if (type === 'string' || type === 'number' || type === 'boolean') return type
  if (value instanceof ExactNumber) return 'number'
  return isInstant(value) ? 'date' : undefined
}

function inherits(prototype: object, type: Class): boolean {
  return prototype === type.prototype || Object.prototype.isPrototypeOf.call(type.prototype, prototype)
}

/** The `types` setting. The field rules of all matching entries hold, and the converter of the last. */
export class TypeRules {
  readonly hasKinds: boolean
  readonly classes: readonly Class[]
  readonly hasClasses: boolean
  private readonly rules: readonly (TypeMatch & Pick<TypeRule, 'for'>)[]
  private readonly ruled = new WeakMap<object, boolean>()
  private readonly rulesPlainData: boolean

  constructor(types: readonly TypeRule[] = []) {
    this.rules = types.map((rule) => ({ for: rule.for, convert: rule.convert, paths: toRulePaths(rule.fields, true) }))
    this.hasKinds = types.some((rule) => typeof rule.for === 'string')
    this.classes = types.map((rule) => rule.for).filter((type) => typeof type === 'function')
    this.hasClasses = this.classes.length > 0
    this.rulesPlainData = this.classes.some((type) => inherits(Array.prototype, type))
  }

  /**
   * Whether a value's class has a rule, so that no fast path may take it. Only its prototype can tell: after
   * `User.prototype = {…}`, the `constructor` of a User is Object.
   */
  hasRuleFor(value: object): boolean {
    const prototype = prototypeOf(value)
    if (prototype === Object.prototype || prototype === Array.prototype) return this.rulesPlainData
    if (prototype === null) return false
    return this.ruled.get(prototype) ?? cached(this.ruled, prototype, () => this.forPrototype(prototype) !== undefined)
  }

  forKind(kind: ValueKind): TypeMatch | undefined {
    return combine(this.rules.filter((rule) => rule.for === kind))
  }

  forFormat(format: string): TypeMatch | undefined {
    return combine(this.rules.filter((rule) => typeof rule.for === 'object' && rule.for.format === format))
  }

  /** A subclass's converter wins over that of its base class, whichever is listed first. */
  forPrototype(prototype: object): TypeMatch | undefined {
    const matching = this.rules.filter((rule) => typeof rule.for === 'function' && inherits(prototype, rule.for))
    const ancestors = (rule: Pick<TypeRule, 'for'>): number =>
      matching.filter((other) => inherits((rule.for as Class).prototype as object, other.for as Class)).length
    return combine(matching.toSorted((a, b) => ancestors(a) - ancestors(b)))
  }
}

function combine(matches: readonly TypeMatch[]): TypeMatch | undefined {
  if (matches.length === 0) return undefined
  return {
    convert: matches.findLast(({ convert }) => convert !== undefined)?.convert,
    paths: matches.flatMap(({ paths }) => paths),
  }
}
