import type { Application } from 'express'
import { appBehind } from './hidden-apps.js'
import { noteSubApp, routerOf, stackOfApp, subAppOf } from './layers.js'

/** Is told of an app each time that something is mounted on it. */
type OnMount = (app: Application) => void

const knownApps = new WeakSet<Application>()

function isApp(value: unknown): value is Application {
  return typeof value === 'function' && 'handle' in value && 'once' in value
}

/** Follows each later mounting of an app, and of a sub-app on it, since either leads to further apps. */
function watchMounts(app: Application, onMount: OnMount): void {
  if (knownApps.has(app)) return
  knownApps.add(app)
  // Express emits this just after it has added the layer.
  app.on('mount', (parent) => {
    const layer = stackOfApp(parent).at(-1)
    if (layer !== undefined) noteSubApp(layer, app)
    watchMounts(parent, onMount)
  })
  const use = Reflect.get(app, 'use') as (...args: unknown[]) => unknown
  // Not at once, for to look at its layers makes an app's router, which fixes settings such as `strict routing`.
  process.nextTick(() => {
    for (const layer of stackOfApp(app)) {
      const subApp = subAppOf(layer) ?? appBehind(layer, use)
      if (subApp === undefined) continue
      noteSubApp(layer, subApp)
      watchMounts(subApp, onMount)
    }
  })
  Reflect.set(app, 'use', function (this: Application, ...args: unknown[]) {
    for (const subApp of args.flat(Infinity).filter(isApp)) watchMounts(subApp, onMount)
    onMount(app)
    return use.apply(this, args)
  })
}

/**
 * Lets middleware learn the app that it is mounted on. `app.use` tells that only to what looks like a sub-app, so it
 * poses as one, and then takes the place of the layer that Express has made for a sub-app.
 */
export function whenMounted(middleware: object, onMount: OnMount): void {
  function emit(this: { mountpath: unknown }, _mount: string, app: Application): void {
    const router = routerOf(app)
    router?.stack.pop()
    router?.use(this.mountpath, this)
    watchMounts(app, onMount)
    onMount(app)
  }
  // None is enumerable, so no wrapper that copies properties poses as a sub-app too.
  for (const [name, value] of Object.entries({ handle: middleware, set: true, emit, parent: null, mountpath: '/' })) {
    Object.defineProperty(middleware, name, { value, writable: true })
  }
}
