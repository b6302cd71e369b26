import type { Node } from '../../plan/node.js'
import type { FunctionSource } from '../../support/codegen.js'
import { writeBoolean } from '../bytes/literals.js'
import { writeDate } from '../bytes/dates.js'
import { convertingLanes } from './converting-lanes.js'
import { isUnruled } from './number-runs.js'
import { writeNumber } from '../bytes/numbers.js'
import { writeString } from '../bytes/strings.js'
import { walk } from './walker.js'

/** Source code for the expected case of a value, held in `value`. Whatever fails the test takes the general writer. */
export interface Lane {
  readonly test: string
  readonly write: string
  /** What it writes may still be null, empty or nothing, so omission has to look at the bytes. */
  readonly mayBeOmitted: boolean
}

/** Gives the name of a container node's compiled writer. */
export type ReferToWriter = (node: Node, type: 'object' | 'array') => string

const SAMPLE_DATE = new Date(0)

export function plainObjectTest(value: string): string {
  return `(typeof ${value} === "object" && ${value} !== null && ${value}.constructor === Object && ${value}.toJSON === undefined)`
}

export function lanesFor(code: FunctionSource, node: Node, key: string, referToWriter: ReferToWriter): Lane[] {
  const self = (): string => code.refer(node)
  if (node.isOpen) {
    const write = `${code.refer(walk)}(out, ${self()}, value, ${key}, undefined)`
    return [{ test: 'value !== undefined && value !== null && typeof value !== "function"', write, mayBeOmitted: true }]
  }
  if (node.conversion !== undefined) {
    return convertingLanes(code, node, node.conversion, key, (inner) => lanesFor(code, inner, key, referToWriter))
  }
  if (!node.isStrict) return []

  const lanes: Lane[] = []
  const add = (sample: unknown, test: string, write: () => string, mayBeOmitted = false): void => {
    if (isUnruled(node, sample)) lanes.push({ test, write: write(), mayBeOmitted })
  }
  for (const type of node.shape?.types ?? []) {
    switch (type) {
      case 'string': {
        const dateCall = (): string => `${code.refer(writeDate)}(out, ${self()}, value.getTime())`
        const takesDates = node.leaf.kind === 'date' && node.withClass(Date.prototype).converters.length === 0
        if (takesDates) add(SAMPLE_DATE, 'value instanceof Date && value.constructor === Date', dateCall, true)
        const textCall = (): string => `${code.refer(writeString)}(out, value)`
        if (!node.leaf.reformsDateText) add('', 'typeof value === "string" && value.length > 0', textCall)
        break
      }
      case 'integer':
      case 'number':
        add(
          0,
          `Number.${type === 'integer' ? 'isInteger' : 'isFinite'}(value)`,
          () => `${code.refer(writeNumber)}(out, value)`,
        )
        break
      case 'boolean':
        add(true, 'typeof value === "boolean"', () => `${code.refer(writeBoolean)}(out, value)`)
        break
      case 'object':
      case 'array': {
        const test =
          type === 'array'
            ? 'Array.isArray(value) && value.constructor === Array && value.toJSON === undefined'
            : plainObjectTest('value')
        add({}, test, () => `${referToWriter(node, type)}(out, value, value)`, true)
        break
      }
      case 'null':
    }
  }
  return lanes
}
