import type { Node } from '../../plan/node.js'
import type { Issue } from '../validation.js'

/** The parts of a request, in the order in which Fastify validates them. It reports only the first that fails. */
export const PARTS = ['params', 'body', 'querystring', 'headers'] as const

export type PartName = (typeof PARTS)[number]

/** The value as the validator left it, or what is wrong with it, in code names. */
export type Verdict = { readonly value: unknown; readonly issues?: undefined } | { readonly issues: readonly Issue[] }

/** Validates one part of a request. `root` is the plan that read it, if any did. */
export type Check = (value: unknown, root: Node | undefined) => Verdict | Promise<Verdict>
