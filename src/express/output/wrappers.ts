import { isDeepStrictEqual } from 'node:util'
import type { Application, Response } from 'express'
import { isJsonType, mediaTypeOf } from '../../http/media-type.js'
import type { Exchange } from '../../http/response.js'
import { prototypeOf } from '../../support/objects.js'
import { isAsyncIterable } from '../../values/collections.js'
import { Ok } from '../../values/outcomes.js'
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

/** The app's wrappers of `res.json` may move a value away from the paths of its guards, so those are applied first. */
export class WrapperGuard {
  /** `res.json` as it was last set here. */
  method: unknown = undefined
  private last: { data: unknown; shown: unknown } | undefined = undefined

  constructor(private readonly exchange: Exchange) {}

  /** What a wrapper may see of the data. */
  show(data: unknown): unknown {
    if (data instanceof Ok) return new Ok(this.show(data.data), data.options)
    const shown = this.filter(data)
    if (shown !== data) this.last = { data, shown }
    return shown
  }

  /** Gives the data back for what a wrapper has passed on unchanged, so that no guard works twice. */
  restore(value: unknown): unknown {
    const { last } = this
    if (last === undefined) return value
    if (value instanceof Ok) return new Ok(this.restore(value.data), value.options)
    return value === last.shown && isDeepStrictEqual(value, this.filter(last.data)) ? last.data : value
  }

  /** Goes ahead of a wrapper that was put around the library's method. */
  cover(res: Response): void {
    if (this.method === undefined || !this.hasGuards) return
    const wrapper = Reflect.get(res, 'json') as (...args: unknown[]) => Response
    const json = (...args: unknown[]): Response =>
      wrapper.apply(
        res,
        args.map((arg) => this.show(this.restore(arg))),
      )
    this.method = res.json = json
  }

  private get hasGuards(): boolean {
    const { scope } = this.exchange.endpoint
    return scope.isOn && scope.writer(undefined).plan.guards.withholds
  }

  private filter(data: unknown): unknown {
    if (!this.hasGuards || isAsyncIterable(data) || data instanceof Error) return data
    const node = this.exchange.endpoint.scope.writer(undefined)
    try {
      return withOutput(node, this.exchange.context, (out) => new Filter(out).apply(node, data, ''))
    } catch (error) {
      // No wrapper sees into it, and the writer fails on it as it would have on the data.
      return {
        toJSON: () => {
          throw error
        },
      }
    }
  }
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
