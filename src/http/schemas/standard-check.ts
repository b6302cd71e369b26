import { toPointer } from '../../errors/pointer.js'
import { STANDARD_KEYWORD, type Issue } from '../validation.js'
import type { Node } from '../../plan/node.js'
import {
  pathOfIssue,
  type StandardIssue,
  type StandardResult,
  type StandardSchema,
} from '../../schema/standard/standard-schema.js'
import { MAX_LISTED_ERRORS } from '../../support/limits.js'
import type { Check, Verdict } from './check.js'

/** A message may repeat the input, which can be as long as the body. */
const MAX_MESSAGE_LENGTH = 500

/** What libraries add to the standard's issue. */
interface LibraryIssue extends StandardIssue {
  /** Zod's unrecognized keys. */
  readonly keys?: unknown
  /** How Valibot's message shows the value. */
  readonly received?: unknown
  /** ArkType's message without the path, which is in code names. */
  readonly problem?: unknown
}

interface ZodSchema {
  safeParseAsync(value: unknown): Promise<{ data?: unknown; error?: { issues: StandardIssue[] } }>
}

function validatorOf(
  schema: StandardSchema,
  mayBeAsync: boolean,
): (value: unknown) => StandardResult | Promise<StandardResult> {
  const standard = schema['~standard']
  if (!mayBeAsync || standard.vendor !== 'zod' || !('safeParseAsync' in schema)) {
    return (value) => standard.validate(value)
  }
  // Zod's `validate` starts an async refinement twice, and leaves the first rejection to end the process.
  return async (value) => {
    const { data, error } = await (schema as ZodSchema).safeParseAsync(value)
    return error === undefined ? { value: data } : { issues: error.issues }
  }
}

function isSecret(node: Node, [key, ...deeper]: readonly string[]): boolean {
  if (node.style.secret || key === undefined) return node.style.secret
  if (node.choice !== undefined) {
    return node.choice.branches.some(({ shape }) => isSecret(node.withShape(shape), [key, ...deeper]))
  }
  const isIndex = node.objectShape === undefined && /^\d+$/.test(key)
  return isSecret(isIndex ? node.item(Number(key)) : node.member(key).node, deeper)
}

/** Zod lists all surplus keys in one issue of their object. Each gets one at its own path, as with Ajv. */
function placesOf(issue: LibraryIssue): { path: string[]; message: string }[] {
  const { keys, problem } = issue
  const path = pathOfIssue(issue)
  const message = typeof problem === 'string' ? problem : issue.message
  if (!Array.isArray(keys) || keys.length === 0) return [{ path, message }]
  return keys.slice(0, MAX_LISTED_ERRORS).map((key) => ({
    path: [...path, String(key)],
    message: keys.length > 1 && message.includes(`"${String(key)}"`) ? `Unrecognized key: "${String(key)}"` : message,
  }))
}

function toIssues(issue: LibraryIssue, root: Node | undefined): Issue[] {
  return placesOf(issue).map(({ path, message }) => {
    const hidesValue = typeof issue.received === 'string' && root !== undefined && isSecret(root, path)
    const text = hidesValue && issue.received !== 'undefined' ? message.replaceAll(issue.received, '…') : message
    return {
      instancePath: toPointer(path),
      schemaPath: '#',
      keyword: STANDARD_KEYWORD,
      params: {},
      message: text.length > MAX_MESSAGE_LENGTH ? `${text.slice(0, MAX_MESSAGE_LENGTH).toWellFormed()}…` : text,
    }
  })
}

export function standardCheck(schema: StandardSchema, mayBeAsync: boolean): Check {
  const validate = validatorOf(schema, mayBeAsync)
  return (value, root) => {
    const toVerdict = (result: StandardResult): Verdict =>
      result.issues === undefined
        ? result
        : { issues: [...result.issues].slice(0, MAX_LISTED_ERRORS).flatMap((issue) => toIssues(issue, root)) }
    const result = validate(value)
    return 'then' in result ? Promise.resolve(result).then(toVerdict) : toVerdict(result)
  }
}
