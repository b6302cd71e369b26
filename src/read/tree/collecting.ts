import { Fault, within } from '../../errors/fault.js'
import type { WireErrorCode } from '../../errors/wire-error.js'
import type { Node } from '../../plan/node.js'
import { MAX_COLLECTED_REFUSALS } from '../../support/limits.js'
import { isObject, type Members } from '../../support/objects.js'
import type { Key } from '../reading.js'
import { PlannedReading } from './value.js'

/** Input that is an attack, or past a limit. No code of the application's gets to see any of it. */
const FATAL: readonly WireErrorCode[] = ['FORBIDDEN_KEY', 'TOO_DEEP', 'NUMBER_TOO_LONG']

/**
 * Goes on after a wrong value, so that a validator can judge the rest. A single value stays as it was sent. Any other
 * is left out, since it has not been cleared of `readOnly` fields.
 */
export class CollectingReading extends PlannedReading {
  /** How many converters and classes around the current value are waiting for it. They get nothing that is wrong. */
  private waiting = 0

  private get collects(): boolean {
    return this.waiting === 0 && !this.isTrying
  }

  override read(node: Node, value: unknown, source?: string): unknown {
    if ((node.withKindOf(value).conversion ?? node.rule.variants) === undefined) return super.read(node, value, source)
    this.waiting++
    try {
      return super.read(node, value, source)
    } finally {
      this.waiting--
    }
  }

  override readWhole(node: Node, value: unknown, source?: string): unknown {
    try {
      return this.read(node, value, source)
    } catch (error) {
      return this.collect(error, node, value)
    }
  }

  override readAt(node: Node, container: object, slot: Key, wireKey = slot, name = wireKey): unknown {
    const { depth, refusals } = this
    const start = refusals.length
    try {
      return super.readAt(node, container, slot)
    } catch (error) {
      if (!this.collects || refusals.length >= MAX_COLLECTED_REFUSALS) throw error
      this.depth = depth
      return this.collect(error, node, (container as Members)[slot])
    } finally {
      if (refusals.length > start) this.locate(start, wireKey, name)
    }
  }

  override refuseKeys(fault: Fault): void {
    if (!this.collects || this.refusals.length >= MAX_COLLECTED_REFUSALS) super.refuseKeys(fault)
    else this.refusals.push({ fault, path: [...fault.segments] })
  }

  private collect(error: unknown, node: Node, value: unknown): unknown {
    if (!(error instanceof Fault) || FATAL.includes(error.code)) throw error
    const kept = isObject(value) ? undefined : value
    this.refusals.push({ fault: error, path: [], kept, node })
    return kept
  }

  /** A refusal gains its path level by level, as a fault that is thrown does. */
  private locate(start: number, wireKey: Key, name: Key): void {
    for (const { fault, path } of this.refusals.slice(start)) {
      within(fault, wireKey)
      path.unshift(String(name))
    }
  }
}
