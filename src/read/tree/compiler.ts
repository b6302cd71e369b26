import { parseCanonicalIso } from '../../dates/iso.js'
import { within } from '../../errors/fault.js'
import type { Member, Node } from '../../plan/node.js'
import { Spellings } from '../../plan/spellings.js'
import { FunctionSource, quote } from '../../support/codegen.js'
import type { Members } from '../../support/objects.js'
import { readObject } from './object.js'
import type { Reading } from '../reading.js'

export type ObjectReader = (reading: Reading, node: Node, source: Members) => Members

/** A switch tries its cases one by one, so past this many a look-up in a map is faster. */
const MAX_COMPILED_MEMBERS = 64

export function objectReaderOf(node: Node): ObjectReader {
  return (node.compiled ??= compile(node) ?? readObject) as ObjectReader
}

/**
 * Compiles the common case: an object with only listed keys, exactly spelled and in the schema's order. Such keys
 * cannot collide or poison anything. Any other object goes to the general reader, before any of it has been read.
 */
function compile(node: Node): ObjectReader | undefined {
  const spellings = Spellings.of(node)
  const isDirect = ([name, member]: [string, Member]): boolean => {
    const wireName = node.wireName(name, member)
    const target = spellings.resolve(wireName)
    const isOrdinary = !member.rule.readOnly && !(name in Object.prototype) && !(wireName in Object.prototype)
    return member.source === 'listed' && isOrdinary && target.kind === 'field' && target.name === name
  }
  const members = [...node.named].filter(isDirect)
  const isWorthIt = node.plan.compiles && members.length > 0 && members.length <= MAX_COMPILED_MEMBERS
  if (!isWorthIt || spellings.rest !== undefined || node.spec.keepsMembers) return undefined

  const code = new FunctionSource()
  const general = `return ${code.refer(readObject)}(reading, node, source);`
  const wireNames = members.map(([name, member]) => node.wireName(name, member))
  const each = (source: (name: string, index: number, member: Member) => string, separator = '\n'): string =>
    members.map(([name, member], index) => source(quote(name), index, member)).join(separator)
  const wireName = (index: number): string => quote(wireNames[index] ?? '')

  return code.build(`function readListed(reading, node, source) {
    let last = -1, count = 0, time, ${each((_, index) => `value${index}`, ',')};
    for (const key in source) {
      switch (key) {
        ${each((_, index) => `case ${wireName(index)}: if (last > ${index}) ${general} last = ${index}; value${index} = source[key]; break;`)}
        default: ${general}
      }
      count++;
    }
    reading.enter(node);
    try {
      ${each((name, index, member) => `last = ${index}; ${valueSource(code, member.node, `value${index}`, wireName(index), name)}`)}
    } catch (error) {
      throw ${code.refer(within)}(error, ${code.refer(wireNames)}[last]);
    }
    reading.depth--;
    if (count === ${members.length}) return { ${each((name, index) => `${name}: value${index}`, ',')} };
    const result = {};
    ${each((name, index) => `if (value${index} !== undefined) result[${name}] = value${index};`)}
    return result;
  }`) as ObjectReader
}

function valueSource(code: FunctionSource, node: Node, value: string, wireName: string, name: string): string {
  const general = `if (${value} !== undefined) ${value} = reading.readAt(${code.refer(node)}, source, ${wireName}, ${wireName}, ${name});`
  const { leaf, style } = node
  const takesNull = !node.refusesNull
  const isRuled = node.conversion !== undefined || node.rule.raw === true || node.plan.types.hasKinds
  if (isRuled || node.choice !== undefined || node.rule.variants !== undefined || leaf.readsBigInt) return general

  if (leaf.readsDate) {
    if (style.dates.form === 'pattern' || node.arrayShape !== undefined) return general
    const isCanonical = `typeof ${value} === "string" && (time = ${code.refer(parseCanonicalIso)}(${value})) === time`
    return `if (${isCanonical}) ${value} = new Date(time); else ${takesNull ? `if (${value} !== null)` : ''} ${general}`
  }
  if (node.objectShape !== undefined || node.arrayShape !== undefined || style.dates.detects) return general
  const takesText = style.bigint === false || node.shape?.admits('string') !== false
  const isNumber = style.bigint === false ? `typeof ${value} === "number"` : `Number.isSafeInteger(${value})`
  const isAsItStands = [
    takesText && `typeof ${value} === "string"`,
    isNumber,
    `typeof ${value} === "boolean"`,
    takesNull && `${value} === null`,
  ]
  return `if (!(${isAsItStands.filter(Boolean).join(' || ')})) ${general}`
}
