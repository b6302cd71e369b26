import { createWriter } from '../codec/wire-format.js'
import type { Node } from '../plan/node.js'
import { guardsAmong } from '../settings/guards.js'
import type { SideSettings } from '../settings/layers.js'
import type { FieldRule } from '../settings/rule-types.js'
import { isEmpty } from '../support/objects.js'

/** The nodes for the parts around `data`, which no schema describes and no path starts at. */
export interface Surroundings {
  /** The envelope's own keys and values. Nothing is omitted from them, and only a class's guards reach them. */
  readonly frame: Node
  /** What a custom envelope adds of its own. Guards that hold at any depth hold there too. */
  readonly extras: Node
  /** The same, with all that the rules for classes say. */
  readonly errors: Node
  /** Rules that hold at any depth, and type rules, hold in `meta` too. */
  readonly meta: Node
}

const UNGUARDED: FieldRule = { hidden: false, when: () => true, convert: [] }

export function surroundingsOf(settings: SideSettings): Surroundings {
  const { keys, dates, bigint, cycles, fields = {}, types = [] } = settings
  const style = { keys, dates, bigint, cycles }
  const anywhere = Object.fromEntries(Object.entries(fields).filter(([path]) => path.split('.')[0] === '**'))
  const guards = guardsAmong(anywhere)
  const classes = types.filter((rule) => typeof rule.for === 'function')
  const classGuards = classes
    .map((rule) => ({ for: rule.for, fields: guardsAmong(rule.fields) }))
    .filter((rule) => !isEmpty(rule.fields))
  // The `path` and `message` of an error are the envelope's, whatever other fields have those names.
  const inErrors = isEmpty(guards) ? guards : { ...guards, path: UNGUARDED, message: UNGUARDED }
  return {
    frame: createWriter({ ...style, types: classGuards }, {}),
    extras: createWriter({ ...style, types: classGuards, fields: guards }, {}),
    errors: createWriter({ ...style, types: classes, fields: inErrors }, {}),
    meta: createWriter({ ...settings, fields: anywhere }, {}),
  }
}
