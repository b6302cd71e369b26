import type { Node } from '../../plan/node.js'
import type { Issue } from '../validation.js'

export type PartName = 'params' | 'body' | 'querystring' | 'headers'

/** The value as the validator left it, or what is wrong with it, in code names. */
export type Verdict = { readonly value: unknown; readonly issues?: undefined } | { readonly issues: readonly Issue[] }

/** Validates one part of a request. `root` is the plan that read it, if any did. */
export type Check = (value: unknown, root: Node | undefined) => Verdict | Promise<Verdict>
