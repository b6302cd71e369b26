import type { Shape } from '../schema/shape.js'
import { ANY_DEPTH, ANY_KEY } from '../settings/field-path.js'
import { guardsOf, withholds } from '../settings/guards.js'
import { mergeRules } from '../settings/layers.js'
import type { FieldRule } from '../settings/rule-types.js'
import { cached, identityOf } from '../support/cache.js'
import { guardKey } from './guard-keys.js'
import { ruleOfProperty } from './member-rules.js'
import { mergePaths, type PlannedRule, type RulePath } from './rule-path.js'
import { guardsBelow, propertiesAt } from './schema-guards.js'

/** A rule's path, matched up to one of its segments. */
interface Progress {
  readonly path: RulePath
  readonly at: number
  /** A key on the way had another spelling than the path, so only the rule's guards hold. */
  readonly isAlike?: boolean
}

export interface Step {
  readonly cursor: Cursor
  /** What `types` say of the value. A schema's `x-wire` wins over it. */
  readonly typeRule?: PlannedRule
  /** What `fields` say of the value. */
  readonly fieldRule?: PlannedRule
  /** The guards that reach the value under another spelling. */
  readonly alikeRule?: FieldRule
}

/** Whether a key is the field of a name, in another spelling. */
export type IsSpellingOf = (name: string) => boolean

const NO_SPELLING: IsSpellingOf = () => false

/** Whether the rest of a path is `**` and one key, which is the same at every depth. */
function holdsAnywhere({ path: { segments }, at }: Progress): boolean {
  return segments.at(-1) === ANY_DEPTH
    ? at === segments.length - 1
    : segments.at(-2) === ANY_DEPTH && at >= segments.length - 2
}

function namesOf(progress: readonly Progress[]): string[] {
  return progress.map(({ path, at }) => path.segments[at]).filter((segment) => typeof segment === 'string')
}

function guardedPropertiesOf(shape: Shape): (readonly [string | undefined, Shape])[] {
  return propertiesAt(shape).filter(([, inner]) => guardsOf(ruleOfProperty(inner)) ?? guardsBelow(inner).length > 0)
}

/** The field paths that can still match at one place in a value. Equal cursors of one family are the same object. */
export class Cursor {
  /** The keys that some path names here. Every other key takes the same step, unless it spells a guarded one. */
  readonly names: ReadonlySet<string>
  /** The `guardKey` of each name that is guarded, or that leads to a guard. */
  readonly guardedKeys: ReadonlySet<string>
  readonly hasGuards: boolean
  private readonly properties: readonly (readonly [string | undefined, Shape])[]
  private readonly shortestKey: number
  private numberStep: Step | undefined = undefined
  private readonly stepsByKey = new Map<string | undefined, Step>()

  /** `shapes` are the schemas of a key that was spelled in another way. Of them, too, only the guards hold. */
  private constructor(
    private readonly progress: readonly Progress[],
    private readonly shapes: readonly Shape[],
    private readonly family: Map<string, Cursor>,
  ) {
    const guarding = progress.filter(({ path }) => path.guards !== undefined)
    this.properties = shapes.flatMap(guardedPropertiesOf)
    const ofShapes = this.properties.map(([name]) => name).filter((name) => name !== undefined)
    this.names = new Set([...namesOf(progress), ...ofShapes])
    this.guardedKeys = new Set([...namesOf(guarding), ...ofShapes].map(guardKey))
    this.shortestKey = Math.min(...Array.from(this.guardedKeys, ({ length }) => length))
    this.hasGuards = guarding.length + shapes.length > 0
  }

  static start(paths: readonly RulePath[]): Step {
    const ofWhole = paths.filter(({ segments }) => segments.length === 0)
    return { cursor: new Cursor([], [], new Map()).with(paths), fieldRule: mergePaths(ofWhole, 'rule') }
  }

  get isEmpty(): boolean {
    return this.progress.length + this.shapes.length === 0
  }

  /** A field is withheld at a certain place below, and would not be if it were moved. */
  get withholdsByPlace(): boolean {
    return this.shapes.length > 0 || this.progress.some((each) => withholds(each.path.rule) && !holdsAnywhere(each))
  }

  /** The guarded names that a rule here gives to another field as its wire name. */
  get contestedNames(): string[] {
    const ending = this.progress.filter(({ path, at }) => at === path.segments.length - 1)
    const given = ending.flatMap(({ path: { rule, segments } }) =>
      rule.name === undefined || guardKey(rule.name) === guardKey(String(segments.at(-1))) ? [] : [guardKey(rule.name)],
    )
    return [...this.names].filter((name) => given.includes(guardKey(name)) && this.guardedKeys.has(guardKey(name)))
  }

  /** The cursor at which no path matches. */
  get none(): Cursor {
    return this.from([], [])
  }

  /** Adds paths that start here. */
  with(paths: readonly RulePath[]): Cursor {
    return this.from([...this.progress, ...paths.map((path) => ({ path, at: 0 }))], this.shapes)
  }

  /** Adds the guards of paths that start here, without their other options. */
  withGuardsOf(paths: readonly RulePath[]): Cursor {
    const added = paths.filter(({ guards }) => guards !== undefined).map((path) => ({ path, at: 0, isAlike: true }))
    return this.from([...this.progress, ...added], this.shapes)
  }

  /** Adds the guards that a schema has below this place. */
  withShape(shape: Shape): Cursor {
    return this.from([...this.progress], [...this.shapes, shape])
  }

  /** Adds the guards of another cursor, without its other rules. */
  joinedWith({ progress, shapes }: Cursor): Cursor {
    const added = progress.filter(({ path }) => path.guards !== undefined).map((each) => ({ ...each, isAlike: true }))
    return this.from([...this.progress, ...added], [...this.shapes, ...shapes])
  }

  /** Goes into a key. Undefined stands for any key that is not among `names`. */
  step(name: string | undefined, isSpellingOf = NO_SPELLING): Step {
    if (this.isEmpty) return { cursor: this }
    const next = this.progress.flatMap((progress): Progress[] => {
      const { path, at } = progress
      const segment = path.segments[at]
      const advanced = { ...progress, at: at + 1 }
      if (segment === ANY_DEPTH) return [progress, advanced]
      if (segment === ANY_KEY || segment === name) return [advanced]
      const isAlike = path.guards !== undefined && segment !== undefined && isSpellingOf(segment)
      return isAlike ? [{ ...advanced, isAlike }] : []
    })
    const named = this.properties.filter(([each]) => each !== undefined && (each === name || isSpellingOf(each)))
    const properties = named.length > 0 ? named : this.properties.filter(([each]) => each === undefined)
    const shapes = properties.map(([, shape]) => shape)

    const ended = next.filter(({ path, at }) => at === path.segments.length)
    const exact = ended.filter(({ isAlike }) => !isAlike).map(({ path }) => path)
    const alike = ended.map(({ path }) => path).filter((path) => !exact.includes(path))
    const ofShapes = shapes.map((shape) => guardsOf(ruleOfProperty(shape)))
    const alikeRules = [...ofShapes, mergePaths(alike, 'guards')].filter((rule) => rule !== undefined)
    return {
      cursor: this.from(next, shapes),
      typeRule: mergePaths(
        exact.filter(({ fromType }) => fromType),
        'rule',
      ),
      fieldRule: mergePaths(
        exact.filter(({ fromType }) => !fromType),
        'rule',
      ),
      alikeRule: alikeRules.length === 0 ? undefined : alikeRules.reduce(mergeRules),
    }
  }

  /** Follows the guards alone into a key of any spelling. Clients choose these keys, so the steps are kept. */
  stepGuards(name: string): Step {
    // A change of case may lengthen a name, as it does `ß`, but a much shorter one needs no look.
    const spelled = 2 * name.length < this.shortestKey ? undefined : guardKey(name)
    const key = spelled !== undefined && this.guardedKeys.has(spelled) ? spelled : undefined
    return (
      this.stepsByKey.get(key) ??
      cached(this.stepsByKey, key, () => this.none.joinedWith(this).step(undefined, (each) => guardKey(each) === key))
    )
  }

  /** The same for a number in a path, which may be an index, and so no step at all, or a key. */
  stepNumber(): Step {
    if (this.numberStep !== undefined) return this.numberStep
    const step = this.stepGuards('')
    return (this.numberStep = { ...step, cursor: step.cursor.joinedWith(this) })
  }

  private from(progress: Progress[], shapes: readonly Shape[]): Cursor {
    const open = new Map<string, Progress>()
    for (const each of progress) {
      const { path, at } = each
      if (at === path.segments.length) continue
      const place = `${identityOf(path)}:${at}`
      if (!each.isAlike || !open.has(place)) open.set(place, each)
      // A `**` may match no key at all, so what follows it is open too.
      if (path.segments[at] === ANY_DEPTH) progress.push({ ...each, at: at + 1 })
    }
    const guarded = [...new Set(shapes)].filter((shape) => guardsBelow(shape).length > 0)
    const parts = [
      ...[...open].map(([place, { isAlike }]) => (isAlike ? `${place}~` : place)),
      ...guarded.map(identityOf),
    ]
    return cached(this.family, parts.sort().join(), () => new Cursor([...open.values()], guarded, this.family))
  }
}
