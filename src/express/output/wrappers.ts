import { isDeepStrictEqual } from 'node:util'
import type { Application, Response } from 'express'
import { isJsonType, JSON_TYPE, mediaTypeOf } from '../../http/media-type.js'
import { unwrap, type Exchange } from '../../http/response.js'
import { prototypeOf } from '../../support/objects.js'
import { isAsyncIterable } from '../../values/collections.js'
import { Failure, Ok, type OkOptions } from '../../values/outcomes.js'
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

type Method = (...args: unknown[]) => Response

/**
 * Stands between a handler and the app's wrappers of `res.json`, which may copy a value or move it. So they get the data
 * alone, without its guarded fields, and what `ok()` says is kept here.
 */
export class WrapperGuard {
  /** Each method as it was last set here. */
  private methods: Partial<Record<JsonMethod | 'send', unknown>> | undefined = undefined
  private own: Record<JsonMethod, Method> | undefined = undefined
  private said: OkOptions | undefined = undefined
  private last: { data: unknown; shown: unknown } | undefined = undefined

  constructor(
    private readonly exchange: Exchange,
    private readonly res: Response,
  ) {}

  get isAttached(): boolean {
    return this.methods !== undefined
  }

  /** Puts the library's own methods on the response. */
  attach(json: Method, jsonp: Method): void {
    const { res } = this
    this.own = { json, jsonp }
    this.methods = { json: (res.json = json), jsonp: (res.jsonp = jsonp), send: Reflect.get(res, 'send') }
  }

  /** What a wrapper may see of the data. */
  show(data: unknown): unknown {
    const shown = this.filter(data)
    if (shown !== data) this.last = { data, shown }
    return shown
  }

  /** Gives the data back for what a wrapper has passed on unchanged, so that no guard works twice. */
  restore(value: unknown): unknown {
    const { last } = this
    const isShown = last !== undefined && value === last.shown && isDeepStrictEqual(value, this.filter(last.data))
    return isShown ? last.data : value
  }

  /** What has come through the wrappers, as the handler's `ok()` again if it was one. */
  rejoin(value: unknown): unknown {
    const data = this.restore(value)
    return this.said === undefined || data instanceof Error ? data : new Ok(data, { ...this.said, status: undefined })
  }

  /** Goes ahead of the wrappers that middleware has added since the last call. */
  cover(): void {
    const { res, methods } = this
    if (methods === undefined) return
    if (res.json !== methods.json) this.coverJson('json')
    if (res.jsonp !== methods.jsonp) this.coverJson('jsonp')
    if (res.send === methods.send) return
    const wrapper = Reflect.get(res, 'send') as Method
    // Express's own `send` would give these to `json` too.
    const send: Method = (...args) =>
      args[0] instanceof Ok || args[0] instanceof Failure ? res.json(args[0]) : wrapper.apply(res, args)
    methods.send = res.send = send
  }

  private coverJson(name: JsonMethod): void {
    const { res, methods = {} } = this
    const wrapper = Reflect.get(res, name) as Method
    const cover: Method = (...args) => {
      const [payload] = args
      const { data, options } = unwrap(payload)
      // Only the outermost cover is called by the handler.
      if (methods[name] === cover || payload instanceof Ok) this.said = payload instanceof Ok ? options : undefined
      if (payload instanceof Failure) return (this.own as Record<JsonMethod, Method>)[name](payload)
      if (options.status !== undefined) res.status(options.status)
      const shown = [data, ...args.slice(1)].slice(0, args.length).map((arg) => this.show(this.restore(arg)))
      return wrapper.apply(res, shown)
    }
    methods[name] = res[name] = cover
  }

  private filter(data: unknown): unknown {
    const { endpoint, status, mediaType, context } = this.exchange
    if (!endpoint.scope.isOn || isAsyncIterable(data) || data instanceof Error) return data
    // The schema may describe what the wrapper makes of the data, so here only its guards apply.
    const node = endpoint.responsePlan(status, mediaType ?? JSON_TYPE).node.loose
    if (!node.plan.guards.withholds) return data
    try {
      return withOutput(node, context, (out) => new Filter(out).apply(node, data, ''))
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
