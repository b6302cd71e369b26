import { within } from '../../errors/fault.js'
import type { Member, Node } from '../../plan/node.js'
import { OMIT } from '../../plan/style.js'
import { FunctionSource, quote } from '../../support/codegen.js'
import { getMember } from '../../support/objects.js'
import { keyText, toConstant, writeNull } from '../bytes/literals.js'
import { beginObject, interpretArray, interpretObject, listedMembersOf, unlistedRequiredNames } from './interpreter.js'
import { lanesFor, type Lane } from './lanes.js'
import { countsAsNull, isUnconditional, writeMember } from './member.js'
import { writeNumberRun } from './number-runs.js'
import { isOmitted } from '../rules/omission.js'
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT, type Output } from '../bytes/output.js'
import { placedMembersOf } from '../rules/placement.js'
import { walkMembers } from './walker.js'

type ContainerType = 'object' | 'array'

/** `identity` is the value as the handler gave it, before any `toJSON`, by which a cycle is recognised. */
export type ContainerWriter = (out: Output, container: object, identity: unknown) => void

/** The writer of a strict node's objects or arrays. It is compiled on first use, which most error schemas never see. */
export function containerWriter(node: Node, type: ContainerType): ContainerWriter {
  const writers = (node.compiled ??= {}) as Partial<Record<ContainerType, ContainerWriter>>
  if (writers[type] !== undefined) return writers[type]
  // While it is being compiled, a schema that contains itself calls the writer through this.
  writers[type] = (out, container, identity) => {
    containerWriter(node, type)(out, container, identity)
  }
  return (writers[type] = type === 'object' ? objectWriter(node) : arrayWriter(node))
}

function lanesOf(code: FunctionSource, node: Node, key: string): Lane[] {
  return lanesFor(code, node, key, (inner, type) => code.refer(containerWriter(inner, type)))
}

function objectWriter(node: Node): ContainerWriter {
  if (!node.plan.compiles) {
    return (out, source, identity) => {
      interpretObject(out, node, source, identity)
    }
  }
  const code = new FunctionSource()
  const self = code.refer(node)
  const members = listedMembersOf(node)
  const needsBeginning =
    node.spec.tag !== undefined || placedMembersOf(node).length + unlistedRequiredNames(node).length > 0
  return code.build(`function writeObject(out, source, identity) {
    if (!out.enter(identity, ${self})) return;
    const start = out.position;
    const placed = ${needsBeginning ? `${code.refer(beginObject)}(out, ${self}, source)` : 'undefined'};
    let at = 0, value, position;
    try {
      ${members.map(([name, member], index) => `at = ${index}; ${memberSource(code, node, name, member)}`).join('\n')}
    } catch (error) {
      throw ${code.refer(within)}(error, ${code.refer(members.map(([name]) => name))}[at]);
    }
    ${node.hasUnlistedMembers ? `${code.refer(walkMembers)}(out, ${self}, source, placed, undefined);` : ''}
    out.close(start, ${OPEN_OBJECT}, ${CLOSE_OBJECT});
  }`) as ContainerWriter
}

function memberSource(code: FunctionSource, node: Node, name: string, member: Member): string {
  if (member.placement !== undefined) return `placed.write(${quote(name)});`
  const wireName = node.wireName(name, member)
  const read = name in Object.prototype ? `${code.refer(getMember)}(source, ${quote(name)})` : `source[${quote(name)}]`
  const general = `${code.refer(writeMember)}(out, ${code.refer(member)}, ${quote(name)}, ${quote(wireName)}, value);`
  if (!isUnconditional(member)) return `value = ${read}; ${general}`

  const key = keyText(wireName)
  const cases = lanesOf(code, member.node, quote(name)).map(({ test, write, mayBeOmitted }) => {
    const valueStart = `position + ${toConstant(key).length}`
    const omission = `if (${code.refer(isOmitted)}(out, ${valueStart}, ${member.omit})) out.rewind(position);`
    return `if (${test}) { ${constantSource(key)} ${write}; ${mayBeOmitted ? omission : ''} }`
  })
  if (countsAsNull(member, null) && member.node.choice === undefined) {
    cases.push(`if (value === null) { ${(member.omit & OMIT.null) === 0 ? constantSource(`${key}null`) : ''} }`)
  }
  if (!member.required && member.fallback === undefined) cases.push('if (value === undefined) {}')
  return `value = ${read}; ${[...cases, general].join(' else ')}`
}

/** Leaves `position` at the constant's start. Its text enters the code only as numbers. */
function constantSource(json: string): string {
  const { words, length } = toConstant(json)
  const stores = words.map((word, index) => `out.view.setFloat64(position + ${8 * index}, ${word}, true);`)
  return `position = out.reserve(${length}); ${stores.join(' ')} out.position = position + ${length};`
}

function arrayWriter(node: Node): ContainerWriter {
  if (!node.plan.compiles || node.arrayShape?.tuple !== undefined) {
    return (out, items, identity) => {
      interpretArray(out, node, items as unknown[], identity)
    }
  }
  const code = new FunctionSource()
  const item = code.refer(node.items)
  const cases = lanesOf(code, node.items, 'index').map(({ test, write }) => `if (${test}) ${write};`)
  return code.build(`function writeArray(out, items, identity) {
    if (!out.enter(identity, ${code.refer(node)}) || ${code.refer(writeNumberRun)}(out, ${item}, items)) return;
    const start = out.position;
    let index = 0;
    try {
      for (; index < items.length; index++) {
        const value = items[index];
        out.byte(${COMMA});
        const position = out.position;
        ${[...cases, `out.write(${item}, value, index);`].join(' else ')}
        if (out.position === position) ${code.refer(writeNull)}(out);
      }
    } catch (error) {
      throw ${code.refer(within)}(error, index);
    }
    out.close(start, ${OPEN_ARRAY}, ${CLOSE_ARRAY});
  }`) as ContainerWriter
}
