/** Express has no start-up to hook into. An app is set up in one go, so its warnings are given just after that. */
import type { Application } from 'express'
import type { Endpoint } from '../http/endpoint.js'
import { Warnings } from '../http/warnings.js'
import type { Logger } from '../settings/types.js'
import { cached } from '../support/cache.js'
import { Chain, type Step } from './chain.js'
import { Mounts } from './openapi/mounts.js'
import { RouteLister } from './openapi/routes.js'
import { appsAround, stackOfApp } from './router/layers.js'

const warningsOfApps = new WeakMap<Application, Warnings>()
const apps = new Set<Application>()
/** Each new middleware, with the endpoint that it makes alone. */
const steps = new Map<Step, Endpoint>()

function checkApp(app: Application): void {
  const warnings = cached(warningsOfApps, app, () => new Warnings())
  let logger: Logger | undefined
  for (const route of new RouteLister(new Mounts({})).list(stackOfApp(app))) {
    const { endpoint } = route.steps.reduce((chain, step) => chain.with(step), Chain.EMPTY).at(route.declared)
    warnings.add(`${route.method.toUpperCase()} ${route.declared}`, endpoint)
    logger ??= endpoint.scope.settings.response.logger
    for (const step of route.steps) steps.delete(step)
  }
  warnings.report(logger)
}

function checkAll(): void {
  const logger = [...steps.values()].map(({ scope }) => scope.settings.response.logger).find(Boolean)
  const isOutermost = (app: Application): boolean => appsAround(app).findLast((each) => apps.has(each)) === app
  try {
    for (const app of [...apps].filter(isOutermost)) checkApp(app)
    // No known app leads to the rest, such as the middleware of a router in an app without any of its own.
    const warnings = new Warnings()
    for (const alone of steps.values()) warnings.add('', alone)
    warnings.report(logger, { isPartial: true })
  } catch {
    // Layers that conflict are a 500, with its reason in the log, when a request meets them.
  }
  apps.clear()
  steps.clear()
}

function schedule(): void {
  if (apps.size === 0 && steps.size === 0) process.nextTick(checkAll)
}

export function checkAppSoon(app: Application): void {
  schedule()
  apps.add(app)
}

export function checkStepSoon(step: Step, alone: Endpoint): void {
  schedule()
  steps.set(step, alone)
}
