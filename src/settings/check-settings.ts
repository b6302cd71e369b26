import { Problems } from '../errors/problems.js'
import { isRecord } from '../support/objects.js'
import { aTypeRule, someFieldRules } from './check-rules.js'
import { STYLE_CHECKS } from './check-style.js'
import {
  aBoolean,
  aFunction,
  aListOf,
  anInteger,
  anObjectWith,
  objectOr,
  oneOf,
  satisfying,
  type Check,
} from './checks.js'
import { parseSize } from './size.js'
import type { DirectionSettings, Settings } from './types.js'

const DIRECTION_CHECKS: Record<keyof DirectionSettings, Check> = {
  ...STYLE_CHECKS,
  fields: someFieldRules,
  types: aListOf(aTypeRule),
  unknown: oneOf(['keep', 'drop', 'reject']),
  cycles: oneOf(['error', 'omit']),
  indent: anInteger(0, 10),
  escapeHtml: aBoolean,
  lenient: aBoolean,
  maxDepth: anInteger(1),
}

const REQUEST_CHECKS = {
  query: aBoolean,
  forms: aBoolean,
  contentTypes: aListOf(
    satisfying(
      "a media type such as 'text/plain'",
      (value) => typeof value === 'string' && /^[\w.+-]+\/[\w.+-]+$/.test(value),
    ),
  ),
  rawBody: aBoolean,
  limit: satisfying("a number of bytes, or a size such as '100kb'", (value) => parseSize(value) !== undefined),
}

const envelope = objectOr(
  anObjectWith({ success: aFunction, failure: aFunction, schema: aFunction }, ['success', 'failure']),
  oneOf([true, false, 'problem'], ', or { success, failure }'),
)

const SETTINGS_CHECKS: Record<keyof Settings, Check> = {
  ...DIRECTION_CHECKS,
  ...REQUEST_CHECKS,
  compat: aBoolean,
  envelope,
  exclude: aListOf(
    satisfying(
      "a URL prefix that starts with '/', or a regular expression",
      (value) => value instanceof RegExp || (typeof value === 'string' && /^[/*]/.test(value)),
    ),
  ),
  logBodies: aBoolean,
  logger: satisfying(
    'a pino logger',
    (value) => isRecord(value) && ['debug', 'info', 'error'].every((level) => typeof value[level] === 'function'),
  ),
  request: anObjectWith({ ...DIRECTION_CHECKS, ...REQUEST_CHECKS }),
  response: anObjectWith({ ...DIRECTION_CHECKS, envelope }),
}

const someSettings = anObjectWith(SETTINGS_CHECKS)

/** Throws one error that lists everything wrong with the settings. */
export function checkSettings(settings: unknown): asserts settings is Settings {
  const problems = new Problems()
  someSettings(settings, '', problems)
  problems.throwIfAny()
}
