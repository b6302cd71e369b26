import { MAX_QUOTED_KEY_LENGTH } from '../support/limits.js'

function shorten(key: string): string {
  return key.length > MAX_QUOTED_KEY_LENGTH ? `${key.slice(0, MAX_QUOTED_KEY_LENGTH).toWellFormed()}…` : key
}

export function quoteKey(key: string): string {
  return JSON.stringify(shorten(key))
}

export function toPointer(segments: readonly string[]): string {
  return segments.map((segment) => `/${shorten(segment).replaceAll('~', '~0').replaceAll('/', '~1')}`).join('')
}

export function fromPointer(pointer: string): string[] {
  return pointer
    .split('/')
    .slice(1)
    .map((segment) => segment.replaceAll('~1', '/').replaceAll('~0', '~'))
}
