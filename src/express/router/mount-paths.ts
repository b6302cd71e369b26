/** The paths at which routers and middleware were mounted, as far as Express keeps them. */
import { isDeepStrictEqual } from 'node:util'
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

/** Where it keeps no plain path, the router is asked: a segment that may as well be longer is a parameter's. */
function probe(layer: Layer, taken: string): string {
  const params = Object.entries(matchOf(layer, taken)?.params ?? {}).filter(([, value]) => value !== undefined)
  const unplaced = new Set(params.map(([name]) => name))
  const segments = taken.split('/').map((segment, index, all) => {
    const longer = all.with(index, `${segment}0`).join('/')
    const match = matchOf(layer, longer)
    if (match?.path !== longer) return segment
    const changed = params.filter(([name, value]) => !isDeepStrictEqual(match.params[name], value))
    for (const [name] of changed) unplaced.delete(name)
    return `:${changed[0]?.[0] ?? ''}`
  })
  return unplaced.size === 0 ? segments.join('/') : UNKNOWN_MOUNT
}

/** Whether a mount spells out all of its path but its parameters. A regular expression may leave more to the client. */
function isSpelledOut({ rawPath, regexp, matchers }: PathKeeper): boolean {
  if (rawPath !== undefined) return listOf(rawPath).every((path) => typeof path === 'string')
  // path-to-regexp calls its functions `match`, unlike the router those that it makes for regular expressions.
  if (regexp === undefined) return matchers?.every(({ name }) => name === 'match') === true
  const flat = regexp.source.replace(/\(\?[!=][^()]*\)/g, '').replaceAll('(?:.)', '.')
  return !/[[{+*]|\\\w|(?<!\\)\./.test(flat.replace(/\((?!\?)[^()]*\)/g, ''))
}

/** What a mount has taken of a request's path, as the app declared it: `/shops/:shop` for `/shops/7`. */
export function declaredMount(layer: PathKeeper, taken: string): string {
  if (taken === '') return taken
  if (!isSpelledOut(layer)) return UNKNOWN_MOUNT
  const [kept, ...others] = keptPaths(layer) as string[]
  return kept !== undefined && others.length === 0 && !/[*{]/.test(kept) ? kept.replace(/\/$/, '') : probe(layer, taken)
}
