import { DateStyle } from '../dates/date-style.js'
import { KeyStyle } from '../naming/key-style.js'
import { fingerprint } from '../settings/fingerprint.js'
import type { OmitKind, StyleSettings } from '../settings/rule-types.js'
import { cached } from '../support/cache.js'
import { listOf, withoutUndefined } from '../support/objects.js'

export const OMIT: Record<OmitKind, number> = {
  null: 1,
  'empty-string': 2,
  'empty-array': 4,
  'empty-object': 8,
  default: 16,
}

export interface StyleChanges extends StyleSettings {
  /** Inside `verbatim()`. */
  verbatim?: boolean
  /** Inside a secret field, whose value no error may repeat. */
  secret?: boolean
  /** Inside what the converter of a `'string'`, `'number'`, `'boolean'` or `'date'` rule made, which it must not meet again. */
  convertedByKind?: boolean
}

/** The settings that hold for a value and all below it. Equal styles of one family are the same object. */
export class Style {
  readonly keys: KeyStyle
  /** A function gives the wire names, which may then be more than other spellings of the code names. */
  readonly isRenamedFreely: boolean
  readonly dates: DateStyle
  /** A sum of `OMIT` flags. */
  readonly omit: number
  readonly bigint: 'string' | 'number' | false
  readonly verbatim: boolean
  readonly secret: boolean
  readonly convertedByKind: boolean

  private constructor(
    private readonly settings: StyleChanges,
    private readonly family: Map<string, Style>,
  ) {
    this.verbatim = settings.verbatim === true
    this.secret = settings.secret === true
    this.convertedByKind = settings.convertedByKind === true
    this.keys = new KeyStyle(this.verbatim ? undefined : settings.keys)
    this.isRenamedFreely =
      typeof (typeof settings.keys === 'object' ? settings.keys.wire : settings.keys) === 'function'
    this.dates = new DateStyle(settings.dates)
    this.omit = this.verbatim ? 0 : listOf(settings.omit ?? []).reduce((flags, kind) => flags | OMIT[kind], 0)
    this.bigint = settings.bigint ?? false
  }

  static from(settings: StyleSettings): Style {
    return new Style({}, new Map()).with(settings)
  }

  with({ keys, dates, omit, bigint, verbatim, secret, convertedByKind }: StyleChanges): Style {
    const changes = withoutUndefined({ keys, dates, omit, bigint, verbatim, secret, convertedByKind })
    if (Object.keys(changes).length === 0) return this
    const settings = { ...this.settings, ...changes }
    const key = fingerprint(Object.entries(settings).sort(([a], [b]) => (a < b ? -1 : 1)))
    return cached(this.family, key, () => new Style(settings, this.family))
  }
}
