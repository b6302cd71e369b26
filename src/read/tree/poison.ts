import { Fault } from '../../errors/fault.js'
import { isObject } from '../../support/objects.js'
import type { Reading } from '../reading.js'

export function mayPoison(key: string): boolean {
  return key === '__proto__' || key === 'constructor'
}

/** Whether a member is to be dropped because it could change a prototype when it is merged into another object. */
export function isPoison({ options }: Reading, key: string, value: unknown): boolean {
  const isProto = key === '__proto__'
  if (!isProto && !(key === 'constructor' && isObject(value) && Object.hasOwn(value, 'prototype'))) return false
  const action = (isProto ? options.onProtoPoisoning : options.onConstructorPoisoning) ?? 'error'
  if (action !== 'error') return action === 'remove'
  throw new Fault(
    'FORBIDDEN_KEY',
    `is not allowed: ${isProto ? '__proto__' : 'constructor.prototype'} could change a prototype`,
  )
}
