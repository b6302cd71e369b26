import { Fault, toWireError } from '../errors/fault.js'
import type { Node } from '../plan/node.js'
import type { WireContext } from '../settings/rule-types.js'
import { MAX_KEPT_SCRATCH_BYTES } from '../support/limits.js'
import { SHALLOW_DEPTH } from './bytes/ancestors.js'
import { escapeHtml, indentJson, type Layout } from './bytes/layout.js'
import { Output } from './bytes/output.js'
import { copyResult } from './bytes/result.js'
import { LibraryFilter, TestFilter } from './rules/library-filter.js'
import { writeValue } from './value.js'

export const NO_CONTEXT: WireContext = Object.freeze({})

/** Writes a whole document. */
export type Compose<Subject> = (out: Output, node: Node, subject: Subject) => void

/** An output that takes whole documents, and gives their bytes. */
export class Writer extends Output {
  write(node: Node, value: unknown, key: string | number): void {
    writeValue(this, node, value, key)
  }

  filterForLibrary(node: Node, value: unknown, isForTest = false): unknown {
    return new (isForTest ? TestFilter : LibraryFilter)(this).apply(node, value, '')
  }

  /** Its buffer has grown too large to keep. */
  get isOversized(): boolean {
    return this.bytes.length > MAX_KEPT_SCRATCH_BYTES
  }

  append<Subject>(compose: Compose<Subject>, node: Node, subject: Subject, context: WireContext): void {
    const start = this.position
    this.context = context
    this.depth = 0
    this.watchFrom = node.plan.omitsCycles ? 0 : Math.min(SHALLOW_DEPTH, node.plan.maxDepth)
    try {
      try {
        compose(this, node, subject)
      } catch (error) {
        const mayBeCycle = error instanceof Fault && (error.code === 'CYCLE' || error.code === 'TOO_DEEP')
        if (this.watchFrom === 0 || !mayBeCycle) throw error
        // Watching from the top this time finds the place where the cycle first closes.
        this.rewind(start)
        this.depth = this.watchFrom = 0
        this.ancestors = undefined
        compose(this, node, subject)
      }
    } catch (error) {
      this.rewind(start)
      throw toWireError(error, 'output', 500)
    } finally {
      this.context = NO_CONTEXT
      this.ancestors = this.filtered = this.trail = this.views = this.branches = undefined
    }
  }

  /** Gives all that was written, laid out, and starts over. */
  take(layout: Layout): Buffer {
    const bytes = this.takeBytes()
    const json = layout.indent === '' ? bytes : indentJson(bytes, layout.indent, this.rawRanges ?? [])
    return layout.escapeHtml ? escapeHtml(json, layout.escapeHtml) : json
  }

  /** The same, but as a string if that needs no layout and has at most `maxBytes`. */
  takeAsText(layout: Layout, maxBytes: number): Buffer | string {
    const { position } = this
    if (position > maxBytes || layout.indent !== '' || layout.escapeHtml) return this.take(layout)
    this.position = 0
    return this.bytes.utf8Slice(0, position)
  }

  private takeBytes(): Buffer {
    const { bytes, position } = this
    this.position = 0
    if (!this.isOversized) return copyResult(bytes, position)
    // A buffer that is given up can be the result without a copy.
    this.renew()
    return bytes.subarray(0, position)
  }
}
