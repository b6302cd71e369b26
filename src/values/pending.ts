import { types } from 'node:util'
import { Fault } from '../errors/fault.js'
import { hasToJson, isObject } from '../support/objects.js'
import { silencePromise } from '../support/promises.js'
import { isMap, isSet } from './kinds.js'

function partsOf(holder: object): Iterable<unknown> {
  if (Array.isArray(holder)) return holder as unknown[]
  if (isMap(holder) || isSet(holder)) return holder.values()
  if (ArrayBuffer.isView(holder) || hasToJson(holder)) return []
  return Object.keys(holder).map((key): unknown => Object.getOwnPropertyDescriptor(holder, key)?.value)
}

/** The objects in some values, each once, as far as they can be found without running a getter or a `toJSON`. */
function objectsIn(values: readonly unknown[]): Set<object> {
  const found = new Set(values.filter(isObject))
  for (const holder of found) for (const part of partsOf(holder)) if (isObject(part)) found.add(part)
  return found
}

/** Writing stops at the first fault, and the rejection of any promise after that would end the process. */
export function silenceWithin(values: readonly unknown[]): void {
  for (const each of objectsIn(values)) silencePromise(each)
}

/** For what a converter or a `toJSON` made, which is in no document. Where one await is missing, more may be. */
export function silenceAfter(error: unknown, made: unknown): void {
  if (error instanceof Fault && error.code === 'UNAWAITED_VALUE') silenceWithin([made])
}

/** `JSON.stringify` drops the promise of such a `toJSON`, which nobody can then keep from ending the process. */
export function hasAsyncToJson(value: unknown): boolean {
  return [...objectsIn([value])].some((each) => types.isAsyncFunction((each as { toJSON?: unknown }).toJSON))
}
