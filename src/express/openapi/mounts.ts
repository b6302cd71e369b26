import type { Application } from 'express'
import { SettingsError } from '../../errors/problems.js'
import { listOf } from '../../support/objects.js'
import { matchOf, stackInside, stackOfApp, type Layer } from '../router/layers.js'
import { keptPaths, type PathKeeper } from '../router/mount-paths.js'
import { parametersOf, parsePath, printPath, type Path } from './paths.js'

/** A router or a sub-app, at one path under its parent. */
export interface Mount {
  readonly path: Path
  readonly stack: readonly Layer[]
}

interface NamedMount {
  readonly declared: string
  readonly target: object
  isFound: boolean
}

function pathsOf(layer: PathKeeper, declared: unknown): Path[] {
  return parsePath(declared, layer.regexp !== undefined)
}

/** A URL that a path takes. */
export function sampleOf(path: Path): string {
  return printPath(path, () => '0') || '/'
}

/** The paths of a route that its layer really takes. No sample can be made for a parameter with a pattern. */
export function routePathsOf(layer: Layer, declared: unknown): Path[] {
  return pathsOf(layer, declared)
    .map((path) => (sampleOf(path).startsWith('/') ? path : ['/', ...path]))
    .filter((path) => parametersOf(path).some(({ pattern }) => pattern) || matchOf(layer, sampleOf(path)) !== undefined)
}

/** False where a wildcard or an optional part of a mount would swallow the path of a route inside. */
export function mountTakes(layer: Layer, mount: Path, inner: Path): boolean {
  const taken = matchOf(layer, sampleOf([...mount, ...inner]))?.path
  return taken?.replace(/\/$/, '') === printPath(mount, () => '0')
}

function mountPathsOf(layer: Layer, declared: unknown): Path[] {
  return pathsOf(layer, typeof declared === 'string' ? declared.replace(/\/$/, '') : declared)
}

function takesWhole(layer: Layer, path: Path): boolean {
  const match = matchOf(layer, sampleOf(path))
  const names = parametersOf(path).map(({ name }) => name)
  return match?.path === printPath(path, () => '0') && Object.keys(match.params).join() === names.join()
}

/** Express hides a sub-app in a function of this name. It is only ever asked so as to warn, or to check a mount. */
function hidesSubApp(layer: PathKeeper): boolean {
  return layer.name === 'mounted_app' && stackInside(layer) === undefined
}

function saysItIsAt(subApp: object, siblings: readonly Layer[], declared: string): boolean {
  const { parent, mountpath } = subApp as { parent?: Application; mountpath?: unknown }
  return parent !== undefined && stackOfApp(parent) === siblings && listOf(mountpath).includes(declared)
}

/** Finds where routers and sub-apps are mounted: by what Express has kept, else by what the app has named. */
export class Mounts {
  private readonly named: NamedMount[]

  constructor(named: Readonly<Record<string, object | readonly object[]>>) {
    this.named = Object.entries(named).flatMap(([declared, targets]) =>
      listOf(targets).map((target) => ({ declared, target, isFound: false })),
    )
  }

  /** Undefined for a layer that holds no routes, and none for one whose routes or path cannot be told. */
  at(layer: Layer, siblings: readonly Layer[]): Mount[] | undefined {
    const stack = stackInside(layer)
    if (stack === undefined && !hidesSubApp(layer)) return undefined
    const named = this.named.flatMap((mount) => this.check(mount, layer, siblings))
    if (stack === undefined) return named
    const kept = keptPaths(layer).flatMap((declared) => mountPathsOf(layer, declared))
    return kept.length > 0 ? kept.map((path) => ({ path, stack })) : named
  }

  throwIfAnyIsWrong(): void {
    const wrong = this.named.filter(({ isFound }) => !isFound)
    if (wrong.length === 0) return
    throw new SettingsError(
      wrong.map(({ declared }) => `mounts['${declared}']: it is not mounted at that path, counted from its parent.`),
    )
  }

  /** The router has the last word on a named path, so a mistake in one cannot reach the document. */
  private check(mount: NamedMount, layer: Layer, siblings: readonly Layer[]): Mount[] {
    const { declared, target } = mount
    const stack = (target as { stack?: readonly Layer[] }).stack ?? stackOfApp(target as Application)
    const isHere = hidesSubApp(layer) ? saysItIsAt(target, siblings, declared) : stackInside(layer) === stack
    const paths = isHere ? mountPathsOf(layer, declared).filter((path) => takesWhole(layer, path)) : []
    mount.isFound ||= paths.length > 0
    return paths.map((path) => ({ path, stack }))
  }
}
