import { isDeepStrictEqual } from 'node:util'
import type { Application, Response } from 'express'
import { isJsonType, JSON_TYPE, mediaTypeOf } from '../../http/media-type.js'
import { unwrap, type Exchange } from '../../http/response.js'
import { isObject, prototypeOf } from '../../support/objects.js'
import { silence } from '../../support/promises.js'
import { isAsyncIterable } from '../../values/collections.js'
import { Failure, Ok, type OkOptions } from '../../values/outcomes.js'
import { withOutput } from '../../write/encode.js'
import { Filter } from '../../write/rules/filter.js'

export type JsonMethod = 'json' | 'jsonp'

/** What came out of a wrapper: the value that it gave to Express's own method, or JSON that it made by itself. */
export type Outcome = { value: unknown } | { text: string }

/** Whether a method is not Express's own, which the furthest prototype has. */
export function isWrapper(res: Response, name: JsonMethod | 'send', method: unknown): boolean {
  let stock = method
  for (let holder = prototypeOf(res); holder !== null; holder = prototypeOf(holder)) {
    if (Object.hasOwn(holder, name)) stock = Reflect.get(holder, name)
  }
  return method !== stock
}

/** A copy has only what is enumerable, which an error's message and stack are not. */
function keepMessage(error: Error, copy: Error): void {
  for (const key of ['message', 'stack'] as const) {
    const isCopied = Object.keys(error).includes(key)
    if (!isCopied) Reflect.defineProperty(copy, key, { value: error[key], writable: true, configurable: true })
  }
}

type Method = (...args: unknown[]) => Response

/**
 * Stands between a handler and the app's wrappers of `res.json`, which may copy a value or move it. So they get the data
 * alone, without its guarded fields, and what `ok()` says is kept here.
 */
export class WrapperGuard {
  /** Each method as it was last set here. */
  private methods: Record<JsonMethod | 'send', unknown> | undefined = undefined
  private own: Record<JsonMethod, Method> | undefined = undefined
  /** What the handler's `ok()` has said, while its data is with the wrappers. */
  private said: OkOptions | undefined = undefined
  private last: { data: unknown; shown: unknown } | undefined = undefined

  constructor(
    private readonly exchange: Exchange,
    private readonly res: Response,
  ) {}

  get isAttached(): boolean {
    return this.own !== undefined
  }

  /** Puts the library's own methods on the response. */
  attach(json: Method, jsonp: Method): void {
    const { res } = this
    this.own = { json, jsonp }
    const given: unknown = Reflect.get(res, 'send')
    const send = isWrapper(res, 'send', given) ? undefined : given
    this.methods = { json: (res.json = json), jsonp: (res.jsonp = jsonp), send }
  }

  /** Whether wrappers do not get it. Under an envelope an error is a failure too, which its filtered copy may not be. */
  passesBy(payload: unknown): boolean {
    if (payload instanceof Failure) return true
    return payload instanceof Error && !!this.exchange.endpoint.scope.envelope && this.filter(payload) !== payload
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

  /** What has come through the wrappers, as the handler's `ok()` again, unless one of them has made it a failure. */
  rejoin(value: unknown): unknown {
    const { said } = this
    const { statusCode } = this.res
    const data = this.restore(value)
    const isOk = said !== undefined && !(data instanceof Error) && (statusCode < 400 || statusCode === said.status)
    this.said = undefined
    return isOk ? new Ok(data, { ...said, status: undefined }) : data
  }

  /** Goes ahead of the wrappers that have been added since the last call. After an error the answer begins anew. */
  cover(isAfterError = false): void {
    const { res, methods } = this
    if (methods === undefined) return
    if (isAfterError) this.said = undefined
    if (res.json !== methods.json) methods.json = res.json = this.coverOf('json')
    if (res.jsonp !== methods.jsonp) methods.jsonp = res.jsonp = this.coverOf('jsonp')
    if (res.send !== methods.send) methods.send = res.send = this.coverOf('send')
  }

  private coverOf(name: JsonMethod | 'send'): Method {
    const { res } = this
    const own: unknown = Object.hasOwn(res, name) ? Reflect.get(res, name) : undefined
    return (...args) => {
      // One on `app.response` changes as the request enters or leaves a sub-app.
      const wrapper = (own ?? Reflect.get(prototypeOf(res) ?? {}, name)) as Method
      const [payload] = args
      const { data, options } = unwrap(payload)
      const isData = name !== 'send' || (isObject(data) && !ArrayBuffer.isView(data))
      if (this.passesBy(payload)) return this.own?.[name === 'send' ? 'json' : name](payload) as Response
      // To `res.send`, text is HTML.
      if (!isData) return payload instanceof Ok ? res.json(payload) : wrapper.apply(res, args)
      if (options.status !== undefined) res.status(options.status)
      if (payload instanceof Ok) this.said = { ...options, status: res.statusCode }
      return wrapper.apply(
        res,
        args.map((arg, index) => this.show(this.restore(index === 0 ? data : arg))),
      )
    }
  }

  private filter(data: unknown): unknown {
    const { endpoint, status, mediaType, context } = this.exchange
    if (!endpoint.scope.isOn || isAsyncIterable(data) || data instanceof Failure) return data
    // The schema may describe what the wrapper makes of the data, so here only its guards apply.
    const node = endpoint.responsePlan(status, mediaType ?? JSON_TYPE).node.loose
    if (!node.plan.guards.withholds) return data
    if (data instanceof Promise) {
      const filtered = data.then((value) => this.filter(value))
      // A wrapper need not await it, and a rejection that nobody handles ends the process.
      silence(filtered)
      return filtered
    }
    try {
      const copy = withOutput(node, context, (out) => new Filter(out).apply(node, data, ''))
      if (data instanceof Error && copy instanceof Error && copy !== data) keepMessage(data, copy)
      return copy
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
