import { ClassSerializerInterceptor, type ExecutionContext } from '@nestjs/common'
import { unwrap } from '../../http/response.js'
import { isItemSource } from '../../http/streaming.js'
import { isArray, isPlainObject, mapValues, type Members } from '../../support/objects.js'
import { fail, Failure, ok, Ok } from '../../values/outcomes.js'
import { wrapMethod } from '../wrap-method.js'
import { rejoin, type Copy } from './rejoin.js'

const adapted = new WeakSet<object>()
/** By request, how its ClassSerializerInterceptor would copy a value that is not the handler's result. */
const copiers = new WeakMap<object, Copy>()

/** For the parts beside the data, whose plain objects no class describes. */
function copyInstances(value: unknown, copy: Copy): unknown {
  if (isArray(value)) return value.map((item) => copyInstances(item, copy))
  if (isPlainObject(value)) return mapValues(value, (member) => copyInstances(member, copy))
  return rejoin(copy(value), value, copy)
}

/** A failure that is thrown passes the interceptors by, but `@Exclude` holds for its data all the same. */
export function withoutExcluded(request: object, error: unknown): unknown {
  const copy = copiers.get(request)
  if (copy === undefined || !(error instanceof Failure)) return error
  const { message, status, code, errors, data } = error
  return fail(message, { status, code, errors, data: copyInstances(data, copy) })
}

/** The class that the options name is that of the whole result, and not of a part. */
function copierOf(serialize: (value: unknown, options: object) => unknown, options: unknown): Copy {
  return (value) => serialize(value, { ...(options as object), type: undefined })
}

function then(result: unknown, next: (value: unknown) => unknown): unknown {
  return result instanceof Promise ? result.then(next) : next(result)
}

/**
 * Has a serializing interceptor work on the data inside `ok()`, and gives its copy back the markers and the classes
 * that rules go by. Any other enhancer is left alone.
 */
export function keepMarkers(interceptor: Members): void {
  const { serialize, transformToPlain } = interceptor
  if (typeof serialize !== 'function' || typeof transformToPlain !== 'function' || adapted.has(interceptor)) return
  adapted.add(interceptor)
  const byClass = interceptor instanceof ClassSerializerInterceptor
  const stock = serialize.bind(interceptor) as (...args: unknown[]) => unknown

  wrapMethod(interceptor, 'serialize', (_, value, ...options) => {
    if (value instanceof Failure) return value
    const copy: Copy = byClass ? copierOf(stock, options[0]) : (part) => part
    const copyData: Copy = (data) => then(stock(data, ...options), (result) => rejoin(result, data, copy))
    const { data, options: said } = unwrap(value)
    async function* copyItems(items: AsyncIterable<unknown>): AsyncIterable<unknown> {
      for await (const item of items) yield copyData(item)
    }
    const result = isItemSource(data, value instanceof Ok) ? copyItems(data) : copyData(data)
    if (!(value instanceof Ok)) return result
    return then(result, (copied) => ok(copied, { ...said, meta: copyInstances(said.meta, copy) }))
  })

  if (!byClass) return
  wrapMethod(interceptor, 'intercept', (intercept, context, next) => {
    const { defaultOptions, getContextOptions } = interceptor as Members
    const options = {
      ...(defaultOptions as object),
      ...((getContextOptions as Copy).call(interceptor, context) as object),
    }
    const host = context as ExecutionContext
    if (host.getType() === 'http') copiers.set(host.getArgByIndex<object>(0), copierOf(stock, options))
    return intercept(context, next)
  })
}
