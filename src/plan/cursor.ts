import { ANY_DEPTH, ANY_KEY, parseFieldPath, type PathSegment } from '../settings/field-path.js'
import { mergeRules } from '../settings/layers.js'
import type { FieldRule, FieldRules } from '../settings/rule-types.js'
import { cached, identityOf } from '../support/cache.js'

export interface PlannedRule extends FieldRule {
  /** The rule's `dates` came from a path that ends in `**`, which sets a style and declares no field a date. */
  datesStyleOnly?: boolean
}

export interface RulePath {
  readonly segments: readonly PathSegment[]
  readonly rule: PlannedRule
  readonly fromType: boolean
}

/** A rule's path, matched up to one of its segments. */
interface Progress {
  readonly path: RulePath
  readonly at: number
}

export interface Step {
  readonly cursor: Cursor
  /** What `types` say of the value. A schema's `x-wire` wins over it. */
  readonly typeRule?: PlannedRule
  /** What `fields` say of the value. */
  readonly fieldRule?: PlannedRule
}

export function toRulePaths(fields: FieldRules = {}, fromType: boolean): RulePath[] {
  const paths = Object.entries(fields).map(([path, rule]) => {
    const segments = parseFieldPath(path)
    const planned = rule.dates === undefined ? rule : { ...rule, datesStyleOnly: segments.at(-1) === ANY_DEPTH }
    return { segments, rule: planned, fromType }
  })
  // Identities are handed out in order, and so break ties in favour of the later rule.
  paths.forEach(identityOf)
  return paths
}

/** Puts the more specific path later: more names, then fewer `**`. */
function bySpecificity(a: RulePath, b: RulePath): number {
  const names = ({ segments }: RulePath): number => segments.filter((segment) => typeof segment === 'string').length
  const depths = ({ segments }: RulePath): number => segments.filter((segment) => segment === ANY_DEPTH).length
  return names(a) - names(b) || depths(b) - depths(a) || identityOf(a) - identityOf(b)
}

function mergeAll(paths: readonly RulePath[]): PlannedRule | undefined {
  if (paths.length === 0) return undefined
  return paths.toSorted(bySpecificity).reduce<PlannedRule>((merged, { rule }) => mergeRules(merged, rule), {})
}

/** The field paths that can still match at one place in a value. Equal cursors of one family are the same object. */
export class Cursor {
  /** The keys that some path names here. Every other key takes the same step. */
  readonly names: ReadonlySet<string>

  private constructor(
    private readonly progress: readonly Progress[],
    private readonly family: Map<string, Cursor>,
  ) {
    this.names = new Set(
      progress.map(({ path, at }) => path.segments[at]).filter((segment) => typeof segment === 'string'),
    )
  }

  static start(paths: readonly RulePath[]): Step {
    const fieldRule = mergeAll(paths.filter(({ segments }) => segments.length === 0))
    return { cursor: new Cursor([], new Map()).with(paths), fieldRule }
  }

  get isEmpty(): boolean {
    return this.progress.length === 0
  }

  /** The cursor at which no path matches. */
  get none(): Cursor {
    return this.from([])
  }

  /** Adds paths that start here. */
  with(paths: readonly RulePath[]): Cursor {
    return this.from([...this.progress, ...paths.map((path) => ({ path, at: 0 }))])
  }

  /** Goes into a key. Undefined stands for any key that is not among `names`. */
  step(name: string | undefined): Step {
    if (this.isEmpty) return { cursor: this }
    const next = this.progress.flatMap(({ path, at }): Progress[] => {
      const segment = path.segments[at]
      const advanced = { path, at: at + 1 }
      if (segment === ANY_DEPTH) return [{ path, at }, advanced]
      return segment === ANY_KEY || segment === name ? [advanced] : []
    })
    const matched = next.filter(({ path, at }) => at === path.segments.length).map(({ path }) => path)
    return {
      cursor: this.from(next),
      typeRule: mergeAll(matched.filter(({ fromType }) => fromType)),
      fieldRule: mergeAll(matched.filter(({ fromType }) => !fromType)),
    }
  }

  private from(progress: Progress[]): Cursor {
    const open = new Map<string, Progress>()
    for (const { path, at } of progress) {
      if (at === path.segments.length) continue
      open.set(`${identityOf(path)}:${at}`, { path, at })
      // A `**` may match no key at all, so what follows it is open too.
      if (path.segments[at] === ANY_DEPTH) progress.push({ path, at: at + 1 })
    }
    return cached(this.family, [...open.keys()].sort().join(), () => new Cursor([...open.values()], this.family))
  }
}
