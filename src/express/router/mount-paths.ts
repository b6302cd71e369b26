/** The paths at which routers and middleware were mounted, as far as Express keeps them. */
import { listOf } from '../../support/objects.js'
import { isAtRoot, matchOf, type Layer } from './layers.js'

/** What routers of different ages keep of the path that a layer was given. */
export interface PathKeeper extends Layer {
  /** Express 5.3 and later. */
  rawPath?: unknown
  /** Express 5. */
  matchers?: readonly (() => unknown)[]
  /** Express 4. */
  keys?: readonly { name: string | number }[]
  name?: string
}

/** Stands for a mount of which a client may choose any part, such as a regular expression. No path spells it. */
export const UNKNOWN_MOUNT = '/\0'

/** Express 4 makes the same expression of every plain path, so that one can be read back. Any other gives nothing. */
function readBack({ regexp, keys = [] }: PathKeeper): string[] {
  const names = keys.map(({ name }) => name)
  // Express 4.18 puts a list of paths in a group.
  const list = (regexp?.source ?? '').replace(/^\(\?:(\^.*)\)$/, '$1')
  const paths = list.split(/\|(?=\^)/).map((source) =>
    /^\^(.*)\\\/\?\(\?=\\\/\|\$\)$/
      .exec(source)?.[1]
      ?.replace(/\(\?:(\\\/)?\(\[\^\\?\/\]\+\?\)\)/g, (_, slash: string = '') => `${slash}:${names.shift()}`)
      .replace(/\\([/.])/g, '$1'),
  )
  return paths.every((path): path is string => path !== undefined && /^[\w/.:@~%-]*$/.test(path)) ? paths : []
}

export function keptPaths(layer: PathKeeper): readonly unknown[] {
  if (isAtRoot(layer)) return ['']
  return layer.rawPath === undefined ? readBack(layer) : listOf(layer.rawPath)
}

/** Express 5.0 to 5.2 keep no path, so they are asked: a segment that may as well be longer is a parameter's. */
function probe(layer: PathKeeper, taken: string): string {
  const params = matchOf(layer, taken)?.params ?? {}
  const unplaced = new Set(Object.keys(params))
  const segments = taken.split('/').map((segment, index, all) => {
    const longer = all.with(index, `${segment}0`).join('/')
    const match = index === 0 ? undefined : matchOf(layer, longer)
    const name =
      match?.path === longer &&
      Object.keys(params).find((key) => `${match.params[key] as string}` !== `${params[key] as string}`)
    return name ? (unplaced.delete(name), `:${name}`) : segment
  })
  return unplaced.size === 0 ? segments.join('/') : UNKNOWN_MOUNT
}

/** What a mount has taken of a request's path, as the app declared it: `/shops/:shop` for `/shops/7`. */
export function declaredMount(layer: PathKeeper, taken: string): string {
  if (taken === '') return taken
  const kept = keptPaths(layer)
  // path-to-regexp calls its functions `match`, unlike the router those that it makes for regular expressions.
  const isText =
    kept.length > 0
      ? kept.every((path) => typeof path === 'string')
      : layer.matchers?.every(({ name }) => name === 'match')
  if (isText !== true) return UNKNOWN_MOUNT
  return kept.length === 1 && !/[*{]/.test(String(kept[0])) ? String(kept[0]).replace(/\/$/, '') : probe(layer, taken)
}
