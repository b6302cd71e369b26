import { WireError } from '../errors/wire-error.js'
import { parseExact } from '../json/exact-parser.js'
import { hasUnusualNumber } from '../json/long-numbers.js'
import { Planned, type Node } from '../plan/node.js'
import type { WireContext } from '../settings/rule-types.js'
import { isObject } from '../support/objects.js'
import { silence } from '../support/promises.js'
import { hasAsyncToJson } from '../values/pending.js'
import type { Output } from '../write/bytes/output.js'
import { adoptLost, findLost } from '../write/rules/adopt-plain.js'
import { adoptResult } from '../write/rules/adopt.js'
import { followGuards, withoutGuarded } from '../write/rules/guards/follow.js'
import { Trail } from '../write/rules/guards/trail.js'
import { withoutSecrets } from './error-secrets.js'
import { guardAhead } from './guard-ahead.js'

/** A serializer of the application's, which runs before the library's. */
export interface Serializer {
  serialize(data: unknown): unknown
  /** It takes the place of the schema's filter. */
  readonly replacesFilter: boolean
}

/** What another serializer made that is not JSON. It is sent as it is. */
export class Unshapeable {
  constructor(readonly content: unknown) {}
}

/** What another serializer made, with what the guards did before it ran. */
export class Serialized extends Planned {
  constructor(
    node: Node,
    value: unknown,
    readonly trail: Trail | undefined,
  ) {
    super(node, value)
  }
}

/** The exact parser keeps the digits of a number such as `1.50`, and takes several times as long. */
function parseIfJson(text: string): unknown {
  let parsed: unknown
  try {
    parsed = JSON.parse(text)
  } catch {
    return undefined
  }
  return hasUnusualNumber(text) ? parseExact(text, { maxDepth: Infinity }) : parsed
}

/** Runs a serializer on the first of some values that it takes. Gives that value and the result. */
function serializeEither(serializer: Serializer, node: Node, shown: unknown, data: unknown): [unknown, unknown] {
  try {
    return [shown, serializer.serialize(shown)]
  } catch (error) {
    if (Object.is(shown, data)) throw withoutSecrets(error, node, [data])
    return serializeEither(serializer, node, data, data)
  }
}

/**
 * A serializer may put a value anywhere and in any form, so it gets the data without its guarded fields. One that
 * refuses that, as Zod does where it requires them, gets all of it, and must then give JSON in which they can be found.
 */
export function runSerializer(
  serializer: Serializer,
  node: Node,
  data: unknown,
  context: WireContext,
  trailSoFar?: Trail,
): Serialized | Unshapeable {
  const trail = node.plan.guards.withholds ? (trailSoFar ?? new Trail()) : undefined
  const guard = (value: unknown, step: (out: Output) => unknown): unknown =>
    trail === undefined ? value : guardAhead(node, context, trail, data, step)
  const lost = findLost(data)
  if (lost === undefined && hasAsyncToJson(data)) {
    throw new WireError('UNAWAITED_VALUE', 'A toJSON in the response is async, which it cannot be', { statusCode: 500 })
  }
  const shown = guard(data, (out) => withoutGuarded(out, node, data))
  const [taken, result] = serializeEither(serializer, node, shown, data)
  if (silence(result)) {
    throw new WireError('UNAWAITED_VALUE', 'A serializer returned a promise: it cannot be async', { statusCode: 500 })
  }

  const text = Buffer.isBuffer(result) ? result.toString() : (result ?? 'null')
  const parsed = typeof text === 'string' ? parseIfJson(text) : undefined
  if (!Object.is(taken, shown) && !isObject(parsed)) {
    const message = 'The serializer needs a guarded field, and gives no JSON object from which that could be taken out'
    throw new WireError('SCHEMA_MISMATCH', message, { statusCode: 500 })
  }
  if (parsed === undefined) return new Unshapeable(result)
  const followed = isObject(parsed) ? guard(parsed, (out) => followGuards(out, node, taken, parsed)) : parsed
  const adopted = lost === undefined ? adoptResult(followed, data) : adoptLost(followed, lost)
  return new Serialized(serializer.replacesFilter ? node.loose : node, adopted, trail)
}
