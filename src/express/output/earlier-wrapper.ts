import type { Application, Response } from 'express'
import { isJsonType, mediaTypeOf } from '../../http/media-type.js'
import type { Exchange } from '../../http/response.js'
import { prototypeOf } from '../../support/objects.js'
import { isAsyncIterable } from '../../values/collections.js'
import { Failure } from '../../values/outcomes.js'
import { withOutput } from '../../write/encode.js'
import { Filter } from '../../write/rules/filter.js'

export type JsonMethod = 'json' | 'jsonp'

/** What came out of a wrapper: the value that it gave to Express's own method, or JSON that it made by itself. */
export type Outcome = { value: unknown } | { text: string }

/** Whether a method is not Express's own, which the furthest prototype has. */
export function isWrapper(res: Response, name: JsonMethod, method: unknown): boolean {
  let stock = method
  for (let holder = prototypeOf(res); holder !== null; holder = prototypeOf(holder)) {
    if (Object.hasOwn(holder, name)) stock = Reflect.get(holder, name)
  }
  return method !== stock
}

/** A wrapper may move the value away from the paths of its guards, so they are applied first. */
export function withoutGuarded({ endpoint, context }: Exchange, data: unknown): unknown {
  const node = endpoint.scope.writer(undefined)
  if (!node.plan.guards.withholds || isAsyncIterable(data) || data instanceof Failure) return data
  return withOutput(node, context, (out) => new Filter(out).apply(node, data, ''))
}

/**
 * Catches what a wrapper passes on. It holds Express's own method, which asks the app for a replacer and then calls
 * `res.send`: the replacer takes the value and lets nothing be written. Gives a function that calls the catch off.
 */
export function catchOutcome(res: Response, done: (outcome: Outcome) => void): () => void {
  const { app } = res
  const send = Reflect.get(res, 'send')
  let taken: { value: unknown; type: unknown } | undefined
  function replacer(this: { '': unknown }): void {
    taken = { value: this[''], type: res.getHeader('content-type') }
  }
  const get = (name: string): unknown => (name === 'json replacer' ? replacer : app.get(name))
  const stop = (): void => {
    Reflect.deleteProperty(res, 'app')
    res.send = send
  }

  res.app = Object.create(app, { get: { value: get } }) as Application
  const catching = (body: unknown): Response => {
    stop()
    if (taken !== undefined) {
      if (taken.type === undefined) res.removeHeader('Content-Type')
      done(taken)
    } else if (
      (typeof body === 'string' || Buffer.isBuffer(body)) &&
      isJsonType(mediaTypeOf(res.get('content-type')))
    ) {
      done({ text: body.toString() })
    } else {
      res.send(body)
    }
    return res
  }
  res.send = catching
  return stop
}
