import type { Application } from 'express'
import { BLANK, COMPAT, Endpoint, withSchemasInForce } from '../http/endpoint.js'
import { excludeMatcher } from '../http/exclude.js'
import type { Layer } from '../http/scope.js'
import { guardsOf } from '../settings/guards-only.js'
import type { Settings } from '../settings/types.js'
import { cached } from '../support/cache.js'
import type { RouteContract } from '../http/schemas/route-contract.js'
import type { RouteSchemasOption } from './schemas/schemas-option.js'

/** What one `wireshape()` adds. */
export interface Step {
  readonly layer: Layer
  readonly contract?: RouteContract | undefined
  /** What the contract was made of. */
  readonly option?: RouteSchemasOption | undefined
}

/** The mark is a plain property, which the packages that wrap handlers copy. */
export function stepOf(handle: object): Step | undefined {
  return (handle as { wireshapeStep?: Step }).wireshapeStep
}

/** The steps that hold at one place in an app. Each chain is made once, and then shared by all requests. */
export class Chain {
  static readonly EMPTY = new Chain(BLANK, [], 'on')
  /** Where no middleware of ours has been. */
  static readonly OUTSIDE = Chain.EMPTY.with({ layer: false })

  readonly endpoint: Endpoint
  /** The app has asked for stock behaviour. Schemas and guards may hold even so. */
  readonly isOff: boolean
  private readonly longer = new WeakMap<Step, Chain>()
  private excluded: Chain | undefined = undefined
  private mayExclude: ((path: string) => boolean) | undefined = undefined
  private excludedByRequest: Chain | undefined = undefined

  private constructor(
    private readonly layered: Endpoint,
    private readonly steps: readonly Step[],
    readonly state: 'on' | 'off' | 'off by request',
  ) {
    this.endpoint = withSchemasInForce(layered)
    this.isOff = state !== 'on'
  }

  get exclusions(): Settings['exclude'] {
    return this.isOff ? undefined : this.layered.scope.settings.response.exclude
  }

  includes(step: Step): boolean {
    return this.steps.includes(step)
  }

  with(step: Step): Chain {
    return this.longer.get(step) ?? cached(this.longer, step, () => this.lengthen(step))
  }

  /** Layers that conflict are reported by the middleware, where Express catches what is thrown. */
  tryWith(step: Step): Chain {
    try {
      return this.with(step)
    } catch {
      return this
    }
  }

  /** What `exclude` leaves at a URL that the app has declared. */
  at(declaredUrl: string): Chain {
    if (this.isOff || !this.layered.scope.excludes(declaredUrl)) return this
    return (this.excluded ??= new Chain(this.layered.excluded, this.steps, 'off'))
  }

  /** What `exclude` leaves at a path that the client has chosen: every guard. Express takes `/Hooks` for `/hooks`. */
  atRequested(path: string, app: Application): Chain {
    const excludes = app.enabled('case sensitive routing')
      ? this.layered.scope.excludes
      : (this.mayExclude ??= excludeMatcher(this.exclusions, { ignoresCase: true }))
    if (this.isOff || !excludes(path)) return this
    return (this.excludedByRequest ??= new Chain(this.withGuardsAlone(), this.steps, 'off by request'))
  }

  private withGuardsAlone(): Endpoint {
    const guards = this.steps.flatMap(({ layer }) => (layer && guardsOf(layer)) || [])
    const scope = guards.reduce((outer, guard) => outer.under(guard), COMPAT)
    return guards.length === 0 ? this.layered.excluded : this.layered.in(scope)
  }

  private lengthen(step: Step): Chain {
    const { scope, schemas } = this.layered
    const own = step.contract?.schemas
    // An inner middleware that declares only a body must not take the response filter of an outer one away.
    const merged = own === undefined ? schemas : schemas === BLANK.schemas ? own : own.over(schemas)
    return new Chain(new Endpoint(scope.under(step.layer), merged), [...this.steps, step], step.layer ? 'on' : 'off')
  }
}
