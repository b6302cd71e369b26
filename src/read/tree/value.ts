import { detached } from '../../json/detached.js'
import { stringifyExact } from '../../json/stringify-exact.js'
import type { Node } from '../../plan/node.js'
import { isObject, isPlainObject, type Members } from '../../support/objects.js'
import { ExactNumber } from '../../values/exact-number.js'
import { raw } from '../../values/raw-json.js'
import { readArray } from './array.js'
import { readChoice } from './branches.js'
import { objectReaderOf } from './compiler.js'
import { readConverted } from './converted-value.js'
import { checkContainerIsExpected, readLeaf } from './leaves.js'
import { Reading } from '../reading.js'
import { readVariant } from './variants.js'

const TRUSTED = { trusted: true }

export class PlannedReading extends Reading {
  read(start: Node, value: unknown, source?: string): unknown {
    if (this.hasFailed) return undefined
    if (start.rule.raw) {
      // The result is not used: raw text is held to the same limits as all other input.
      if (isObject(value)) this.read(start.literal, value)
      return raw(source === undefined ? stringifyExact(value) : detached(source), TRUSTED)
    }
    const node = start.withKindOf(value)
    if (node.conversion !== undefined) return readConverted(this, node, node.conversion, value)

    const { variants } = node.rule
    if (variants !== undefined && node.spec.tag === undefined && value !== null && !Array.isArray(value)) {
      return readVariant(this, node, variants, isPlainObject(value) ? value : {})
    }
    if (node.choice !== undefined) return readChoice(this, node, node.choice, value, source)
    if (value === null && node.refusesNull) this.hasStrayNull = true
    if (value === null || value === undefined) return value
    if (typeof value !== 'object' || value instanceof ExactNumber) return readLeaf(this, node, value)

    if (node.leaf.readsDate || node.style.bigint !== false) checkContainerIsExpected(this, node, value)
    if (Array.isArray(value)) return readArray(this, node, value)
    // Only another parser, such as one with a reviver, can have made an instance.
    const isParsed = (value as Members).constructor === Object || isPlainObject(value)
    return isParsed ? objectReaderOf(node)(this, node, value as Members) : value
  }
}
