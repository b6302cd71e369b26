import type { Node } from '../../plan/node.js'
import type { FunctionSource } from '../../support/codegen.js'
import { isDate } from '../../values/kinds.js'
import { storeBoolean } from '../bytes/literals.js'
import { storeDate, writeText } from '../bytes/dates.js'
import { printsAheadOf } from './coercion.js'
import { InstanceTest, writeModel } from './instances.js'
import { convertingLanes } from './converting-lanes.js'
import { isUnruled } from './number-runs.js'
import { storeNumber } from '../bytes/numbers.js'
import { storeString } from '../bytes/strings.js'
import { walk } from './walker.js'

/** Source code for the expected case of a value, held in `value`. Whatever fails the test takes the general writer. */
export interface Lane {
  readonly test: string
  readonly write: string
  /** `write` is an expression that stores the value at `position`, and gives the position after it. */
  readonly stores?: boolean
  /** What it writes may still be null, empty or nothing, so omission has to look at the bytes. */
  readonly mayBeOmitted: boolean
}

/** Gives the name of a container node's compiled writer. */
export type ReferToWriter = (node: Node, type: 'object' | 'array') => string

const SAMPLE_DATE = new Date(0)

/**
 * Ends a test with the condition that the class of a value has no rule. It comes last and stands inline, since V8 knows
 * the prototype for nothing once a property has been read.
 */
function andUnruled(code: FunctionSource, { plan: { types } }: Node, value: string, usual: object): string {
  if (!types.hasClasses) return ''
  const isUsual = types.forPrototype(usual) ? 'false' : `Object.getPrototypeOf(${value}) === ${code.refer(usual)}`
  return ` && (${isUsual} || !${code.refer(types)}.hasRuleFor(${value}))`
}

/** Tests that a variable holds an object that is no more than its fields. */
export function plainObjectTest(code: FunctionSource, node: Node, value: string): string {
  const isInstance = `${code.refer(new InstanceTest())}.passes(${value}, ${value}.constructor)
    && ${value}.then === undefined && ${value}[Symbol.asyncIterator] === undefined`
  return `(typeof ${value} === "object" && ${value} !== null && ${value}.toJSON === undefined
    && (${value}.constructor === Object || ${isInstance})${andUnruled(code, node, value, Object.prototype)})`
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
  const unruled = (usual: object): string => andUnruled(code, node, 'value', usual)
  const add = (sample: unknown, test: string, write: () => string): void => {
    if (isUnruled(node, sample)) lanes.push({ test, write: write(), mayBeOmitted: true })
  }
  const addStoring = (sample: unknown, test: string, store: unknown, args: string): void => {
    if (isUnruled(node, sample)) {
      lanes.push({ test, write: `${code.refer(store)}(${args})`, stores: true, mayBeOmitted: false })
    }
  }
  for (const type of node.shape?.types ?? []) {
    switch (type) {
      case 'string': {
        if (node.leaf.kind === 'date') {
          const test = `typeof value === "object" && value?.constructor === Date${unruled(Date.prototype)} && ${code.refer(isDate)}(value)`
          addStoring(
            SAMPLE_DATE,
            `${test} && (time = value.getTime()) === time`,
            storeDate,
            `out, position, ${self()}, time`,
          )
        }
        const isText = 'typeof value === "string" && value.length > 0'
        if (node.leaf.reformsDateText) add('', isText, () => `${code.refer(writeText)}(out, ${self()}, value)`)
        else addStoring('', isText, storeString, 'out, position, value')
        break
      }
      case 'integer':
        addStoring(0, 'Number.isInteger(value)', storeNumber, 'view, position, value')
        break
      case 'number':
        addStoring(0, 'Number.isFinite(value)', storeNumber, 'view, position, value')
        break
      case 'boolean':
        addStoring(true, 'typeof value === "boolean"', storeBoolean, 'view, position, value')
        break
      case 'object':
      case 'array': {
        if (printsAheadOf(node, type)) break
        const test =
          type === 'array'
            ? `Array.isArray(value) && value.constructor === Array && value.toJSON === undefined${unruled(Array.prototype)}`
            : plainObjectTest(code, node, 'value')
        add({}, test, () => `${referToWriter(node, type)}(out, value, value)`)
        if (type === 'object' && node.shape?.types?.length === 1) {
          const isModel = `typeof value === "object" && value !== null && ${code.refer(new InstanceTest())}.passes(value, value.constructor)${unruled(Object.prototype)}`
          const write = (): string =>
            `${code.refer(writeModel)}(out, ${self()}, value, ${key}, ${referToWriter(node, type)})`
          add({}, isModel, write)
        }
        break
      }
      case 'null':
    }
  }
  return lanes
}
