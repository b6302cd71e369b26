import type { Type } from '@nestjs/common'
import { MetadataScanner, type ModulesContainer } from '@nestjs/core'
import type { Layer, Scope } from '../http/scope.js'
import type { Members } from '../support/objects.js'
import { KEYS, metadataOf } from './metadata.js'

type Handler = (...args: unknown[]) => unknown

/** One method of a controller that answers requests. */
export interface Route {
  readonly controller: Type
  readonly name: string
  readonly handler: Handler
  /** What `@Shape` says, outermost first. */
  readonly layers: readonly Layer[]
  /** The instance of an interceptor or a pipe that was given by its class. */
  readonly instanceOf: (enhancer: unknown) => unknown
}

/** Nest tells a platform only the handler, so one that controllers inherit is made each one's own. */
function ownHandler(prototype: Members, name: string): Handler {
  const inherited = prototype[name] as Handler
  if (Object.hasOwn(prototype, name)) return inherited
  const handler: Handler = function (this: unknown, ...args) {
    return inherited.apply(this, args)
  }
  Object.defineProperty(handler, 'name', { value: inherited.name })
  for (const key of Reflect.getMetadataKeys(inherited) as string[]) {
    Reflect.defineMetadata(key, metadataOf(key, inherited), handler)
  }
  Object.defineProperty(prototype, name, { value: handler, configurable: true, writable: true })
  return handler
}

function routesOf(controller: Type, instanceOf: Route['instanceOf']): Route[] {
  const prototype = controller.prototype as Members
  const names = new MetadataScanner().getAllMethodNames(prototype)
  return names
    .filter((name) => metadataOf(KEYS.path, prototype[name] as Handler) !== undefined)
    .map((name) => {
      const layers = [
        ...(metadataOf<Layer[]>(KEYS.shape, controller) ?? []),
        ...(metadataOf<Layer[]>(KEYS.shape, prototype, name) ?? []),
      ]
      const handler = layers.length > 0 ? ownHandler(prototype, name) : (prototype[name] as Handler)
      return { controller, name, handler, layers, instanceOf }
    })
}

export function findRoutes(modules: ModulesContainer): Route[] {
  return [...modules.values()].flatMap(({ controllers, injectables }) => {
    const instanceOf = (enhancer: unknown): unknown => injectables.get(enhancer as Type)?.instance ?? enhancer
    return [...controllers.values()].flatMap(({ metatype }) => (metatype ? routesOf(metatype as Type, instanceOf) : []))
  })
}

/** What a decorator such as `@Body('key', pipe)` says of a handler's parameter. */
interface Argument {
  readonly kind: number
  readonly index: number
  readonly data?: unknown
  readonly pipes?: readonly unknown[]
}

export function argumentsOf({ controller, name }: Route): Argument[] {
  const byKindAndIndex = metadataOf<Record<string, Argument>>(KEYS.arguments, controller, name) ?? {}
  return Object.entries(byKindAndIndex).map(([key, argument]) => ({ ...argument, kind: Number(key.split(':')[0]) }))
}

/** The interceptors and pipes that decorators put on a route's controller, on its handler and on its parameters. */
export function enhancersOf(route: Route): unknown[] {
  const decorated = [route.controller, route.handler].flatMap((target) =>
    [KEYS.interceptors, KEYS.pipes].flatMap((key) => metadataOf<unknown[]>(key, target) ?? []),
  )
  return [...decorated, ...argumentsOf(route).flatMap(({ pipes = [] }) => pipes)].map(route.instanceOf)
}

export function scopeOf(outer: Scope, { layers }: Route): Scope {
  return layers.reduce((scope, layer) => scope.under(layer), outer)
}
