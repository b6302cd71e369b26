import { createWriter } from '../codec/wire-format.js'
import { LostKeys } from '../plan/lost-keys.js'
import type { Node } from '../plan/node.js'
import { createPlan } from '../plan/plan.js'
import { Reader } from '../read/reader.js'
import type { LoadedSchema } from '../schema/loaded-schema.js'
import { checkSettings } from '../settings/check-settings.js'
import { conventionsOf, type Conventions } from '../settings/conventions.js'
import { dependsOnIdentity, fingerprint } from '../settings/fingerprint.js'
import { guardsOf } from '../settings/guards-only.js'
import { addLayer, NO_SETTINGS, type LayeredSettings, type SideSettings } from '../settings/layers.js'
import { parseSize } from '../settings/size.js'
import { slipsOf } from '../settings/slips.js'
import type { DirectionSettings, Settings } from '../settings/types.js'
import { BoundedMap, cached } from '../support/cache.js'
import { MAX_CACHED_OVERRIDES } from '../support/limits.js'
import { listOf } from '../support/objects.js'
import { warnOnce } from '../support/warn.js'
import { createEnvelope, type Envelope } from './envelope.js'
import { excludeMatcher } from './exclude.js'
import { isJsonType, JSON_TYPE } from './media-type.js'

/** One layer of settings. False turns the library off. */
export type Layer = Settings | false

const NO_SCHEMA = {}

/** `fields` and `unknown` are about bodies. A query's schema, with its formats and `x-wire`, is about the query. */
export function querySettingsOf({ keys, dates, bigint, maxDepth, types }: SideSettings): DirectionSettings {
  return { keys, dates, bigint, maxDepth, types: types?.filter((rule) => typeof rule.for === 'object') }
}

/** Whether one direction has a setting that bears on values, and so gives a plan something to do. */
function asksForChange(side: SideSettings): boolean {
  const { keys, dates, bigint, omit, fields, types, unknown, cycles, indent, escapeHtml, maxDepth, logBodies } = side
  return [keys, dates, bigint, omit, fields, types, unknown, cycles, indent, escapeHtml, maxDepth, logBodies].some(
    Boolean,
  )
}

/** The layers down to one place, with the plans made from them. Routes with the same settings share one. */
export class Scope {
  readonly conventions: Conventions
  readonly envelope: Envelope | undefined
  readonly excludes: (url: string) => boolean
  /** The most bytes in a JSON body, if a setting says. */
  readonly limit: number | undefined
  /** Equal for scopes that read a request in the same way. */
  readonly inputKey: string
  readonly changesInput: boolean
  readonly changesOutput: boolean
  /** What is amiss in the layers so far, for start-up to warn of. */
  readonly slips: readonly string[]
  readonly lostKeys: LostKeys
  private readonly fixed = new WeakMap<Settings, Scope>()
  private readonly overrides = new BoundedMap<string, Scope>(MAX_CACHED_OVERRIDES)
  private readonly strictWriters = new WeakMap<object, Node>()
  private readonly looseWriters = new WeakMap<object, Node>()
  private readonly bodyReaders = new WeakMap<object, Reader>()
  private readonly queryReaders = new WeakMap<object, Reader>()
  private off: Scope | undefined
  private guardsOnly: Scope | undefined

  constructor(
    readonly settings: LayeredSettings = NO_SETTINGS,
    readonly isOn = true,
    private readonly compiles = true,
    /** The guards of the layers inside the one that gave `exclude`, which has no say over them. */
    private readonly innerGuards: readonly Settings[] = [],
    /** For a scope that stands in for an excluded one: a layer on top of it brings that one back. */
    private readonly standsFor?: Scope,
    /** The scope that this one adds a layer to, and the slips in that layer. */
    { outer, slips = [] }: { outer?: Scope; slips?: readonly string[] } = {},
  ) {
    this.slips = [...(outer?.slips ?? []), ...slips]
    this.lostKeys = new LostKeys(settings.request, outer?.settings.request.keys && outer.lostKeys.named)
    const { keys, dates, bigint, fields, types, unknown, lenient, maxDepth, query, forms, compat } = settings.request
    this.conventions = conventionsOf(settings.request)
    this.envelope = isOn ? createEnvelope(settings.response) : undefined
    this.excludes = excludeMatcher(settings.response.exclude)
    this.limit = parseSize(settings.request.limit)
    this.changesInput = isOn && asksForChange(settings.request)
    this.changesOutput = isOn && (this.envelope !== undefined || asksForChange(settings.response))
    this.inputKey = fingerprint([
      isOn,
      keys,
      dates,
      bigint,
      fields,
      types,
      unknown,
      lenient,
      maxDepth,
      query,
      forms,
      compat,
    ])
  }

  /** Adds a layer that was set up once, such as a route's. */
  under(layer: Layer | undefined): Scope {
    if (layer === undefined) return this
    if (layer === false) return this.isOn ? (this.off ??= this.switchedOff()) : this
    return this.fixed.get(layer) ?? cached(this.fixed, layer, () => this.overriddenBy(layer, true))
  }

  /**
   * Adds a layer that may be written anew for each request. It is known again by what it says. One with a function in
   * it may never come again, so it is compiled only when it does.
   */
  overriddenBy(layer: Layer, isFixed = false): Scope {
    if (layer === false) return this.under(layer)
    if (this.standsFor !== undefined) return this.standsFor.overriddenBy(layer, isFixed)
    const print = fingerprint(layer)
    const known = this.overrides.get(print)
    if (known?.compiles) return known
    checkSettings(layer)
    const slips = slipsOf(this.settings, layer)
    // Start-up never sees the layer of a reply.
    if (!isFixed) for (const slip of slips) warnOnce(`shape(): ${slip}`)
    const scope = new Scope(
      addLayer(this.settings, layer),
      true,
      isFixed || known !== undefined || !dependsOnIdentity(print),
      layer.exclude === undefined ? [...this.innerGuards, ...listOf(guardsOf(layer) ?? [])] : [],
      undefined,
      { outer: this, slips },
    )
    this.overrides.set(print, scope)
    return scope
  }

  /** What holds for a URL that `exclude` covers. `hasGuardedSchema` tells of guards in the route's own schemas. */
  excluded(hasGuardedSchema: boolean): Scope {
    if (!this.isOn || (this.innerGuards.length === 0 && !hasGuardedSchema)) return this.under(false)
    this.guardsOnly ??= new Scope(
      [{ compat: true }, ...this.innerGuards].reduce(addLayer, NO_SETTINGS),
      true,
      true,
      [],
      this,
    )
    return this.guardsOnly
  }

  private switchedOff(): Scope {
    return new Scope(this.settings, false, true, this.innerGuards, this.standsFor, { outer: this })
  }

  readsAsJson(mediaType: string | undefined): boolean {
    return (
      (this.conventions.readsJsonSuffix ? isJsonType(mediaType) : mediaType === JSON_TYPE) || this.listsType(mediaType)
    )
  }

  listsType(mediaType: string | undefined): boolean {
    return this.settings.request.contentTypes?.some((type) => type.toLowerCase() === mediaType) === true
  }

  writer(schema: LoadedSchema | undefined, loose = false): Node {
    const { conventions, compiles, lostKeys } = this
    const create = (): Node =>
      createWriter(this.settings.response, {
        schema: schema?.forOutput ?? schema,
        loose,
        compiles,
        conventions,
        lostKeys,
      })
    return cached(loose && schema !== undefined ? this.looseWriters : this.strictWriters, schema ?? NO_SCHEMA, create)
  }

  bodyReader(schema: LoadedSchema | undefined): Reader {
    return cached(this.bodyReaders, schema ?? NO_SCHEMA, () => this.reader(this.settings.request, schema, 'body'))
  }

  /** Undefined when there is nothing to change in a query. */
  queryReader(schema: LoadedSchema | undefined): Reader | undefined {
    const { request } = this.settings
    if (request.query === false || (schema === undefined && request.keys === undefined && !request.dates)) {
      return undefined
    }
    return cached(this.queryReaders, schema ?? NO_SCHEMA, () =>
      this.reader(querySettingsOf(request), schema, 'querystring'),
    )
  }

  private reader(settings: DirectionSettings, schema: LoadedSchema | undefined, subject: string): Reader {
    return new Reader(
      createPlan(settings, {
        direction: 'input',
        schema,
        compiles: this.compiles,
        conventions: this.conventions,
        isValidated: true,
      }),
      subject,
    )
  }
}
