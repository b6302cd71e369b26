import { within } from '../../errors/fault.js'
import type { Member, Node } from '../../plan/node.js'
import { OMIT } from '../../plan/style.js'
import { FunctionSource, quote } from '../../support/codegen.js'
import { getMember } from '../../support/objects.js'
import { keyText, toConstant, writeConstant, writeNull } from '../bytes/literals.js'
import { checkUnlistedRequired, interpretArray, interpretObject, unlistedRequiredNames } from './interpreter.js'
import { lanesFor, plainObjectTest, type Lane } from './lanes.js'
import { countsAsNull, isUnconditional, writeMember } from './member.js'
import { writeNumberRun } from './number-runs.js'
import { isOmitted } from '../rules/omission.js'
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT } from '../../json/codes.js'
import { MAX_STORED_KEY_BYTES, type Output } from '../bytes/output.js'
import { closeGroup } from '../rules/groups.js'
import { staticPlacesOf, type Place } from './static-places.js'
import { walk, walkMembers, writeTag } from './walker.js'

type ContainerType = 'object' | 'array'

/** `identity` is the value as the handler gave it, before any `toJSON`, by which a cycle is recognised. */
export type ContainerWriter = (out: Output, container: object, identity: unknown) => void

type WholeValueWriter = (out: Output, value: unknown) => void
type Writers = Record<ContainerType, ContainerWriter | undefined> & { whole: WholeValueWriter | undefined }

function writersOf(node: Node): Writers {
  return (node.compiled ??= { object: undefined, array: undefined, whole: undefined }) as Writers
}

/** Takes a whole document to the shortcut for it, as the writer around a value would. */
export function wholeValueWriter(node: Node): WholeValueWriter {
  return (writersOf(node).whole ??= createWholeValueWriter(node))
}

function createWholeValueWriter(node: Node): WholeValueWriter {
  if (node.isOpen) return (out, value) => walk(out, node, value, '', undefined)
  if (!node.isStrict || !node.plan.compiles || node.objectShape === undefined) {
    return (out, value) => out.write(node, value, '')
  }
  const code = new FunctionSource()
  const cases = lanesOf(code, node, '""').flatMap(({ test, write, stores }) =>
    stores ? [] : `if (${test}) { ${write}; }`,
  )
  const general = `out.write(${code.refer(node)}, value, "");`
  return code.build(
    `(out, value) => { let position, view, time; ${[...cases, general].join(' else ')} }`,
  ) as WholeValueWriter
}

/** The writer of a strict node's objects or arrays. It is compiled on first use, which most error schemas never see. */
export function containerWriter(node: Node, type: ContainerType): ContainerWriter {
  const writers = writersOf(node)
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
  const interpret: ContainerWriter = (out, source, identity) => {
    interpretObject(out, node, source, identity)
  }
  const places = node.plan.compiles ? staticPlacesOf(node) : undefined
  if (places === undefined) return interpret

  const code = new FunctionSource()
  const self = code.refer(node)
  const members = new MembersSource(code, `return ${code.refer(interpret)}(out, source, identity);`)
  const body = members.of(places, 'source', [])
  return code.build(`function writeObject(out, source, identity) {
    ${members.preamble.join('\n')}
    if (!out.enter(identity, ${self})) return;
    const start = out.position;
    ${unlistedRequiredNames(node).length > 0 ? `${code.refer(checkUnlistedRequired)}(${self}, source);` : ''}
    ${node.spec.tag === undefined ? '' : `${code.refer(writeTag)}(out, ${self});`}
    let at = 0, position = out.position, value, view, time;
    try {
      ${body}
    } catch (error) {
      throw ${code.refer(within)}(error, ...${code.refer(members.paths)}[at]);
    }
    out.position = position;
    ${node.hasUnlistedMembers ? `${code.refer(walkMembers)}(out, ${self}, source);` : ''}
    out.close(start, ${OPEN_OBJECT}, ${CLOSE_OBJECT});
  }`) as ContainerWriter
}

/** The source that writes the members of one object, and those of the objects that are flattened into it. */
class MembersSource {
  /** Reads the flattened objects. Any but a plain one may bring other keys, so then `giveUp` runs, with nothing written. */
  readonly preamble: string[] = []
  /** The path of the member that is being written, by the number in `at`. */
  readonly paths: string[][] = []

  constructor(
    private readonly code: FunctionSource,
    private readonly giveUp: string,
  ) {}

  /** `holder` is the variable that holds the object, which stands at `path`. */
  of(places: readonly Place[], holder: string, path: readonly string[]): string {
    return places.map((place) => this.ofPlace(place, holder, path)).join('\n')
  }

  private ofPlace(place: Place, holder: string, around: readonly string[]): string {
    const { code } = this
    if (place.kind === 'group') {
      return `{ const keyStart = position; ${constantSource(code, keyText(place.key))} const groupStart = position;
        ${this.of(place.places, holder, around)}
        out.position = position;
        position = ${code.refer(closeGroup)}(out, groupStart) ? out.position : keyStart; }`
    }
    const { name, member } = place
    const path = [...around, name]
    const at = this.paths.push(path) - 1
    const read =
      name in Object.prototype ? `${code.refer(getMember)}(${holder}, ${quote(name)})` : `${holder}[${quote(name)}]`
    if (place.kind === 'field') return `at = ${at}; value = ${read}; ${memberSource(code, place.key, name, member)}`

    const part = `part${at}`
    const expected = [
      plainObjectTest(code, member.node, part),
      ...(takesNullShortcut(member) ? [`${part} === null`] : []),
      ...(member.required ? [] : [`${part} === undefined`]),
    ]
    this.preamble.push(
      `const ${part} = ${holder} && ${read}; if (${holder} && !(${expected.join(' || ')})) ${this.giveUp}`,
    )
    return `at = ${at}; if (${part} && out.enter(${part}, ${code.refer(member.node)})) {
      ${this.of(place.places, part, path)}
      out.depth--; }`
  }
}

/** Whether a null is sure to be left out or written as null. */
function takesNullShortcut(member: Member): boolean {
  const { node } = member
  const isCoerced = node.plan.conventions.coercesNull && node.refusesNull && (member.omit & OMIT.null) === 0
  return countsAsNull(member, null) && node.choice === undefined && !isCoerced
}

/** Writes the member that is held in `value`. */
function memberSource(code: FunctionSource, wireName: string, name: string, member: Member): string {
  const general = throughOutput(
    `${code.refer(writeMember)}(out, ${code.refer(member)}, ${quote(name)}, ${quote(wireName)}, value)`,
  )
  if (!isUnconditional({ ...member, placement: undefined })) return general

  const key = keyText(wireName)
  const cases = lanesOf(code, member.node, quote(name)).map(({ test, write, stores, mayBeOmitted }) => {
    if (stores) return `if (${test}) { ${constantSource(code, key)} position = ${write}; }`
    const isLeftOut = `out.position - valueStart <= 4 && ${code.refer(isOmitted)}(out, valueStart, ${member.omit})`
    const omission = mayBeOmitted ? `if (${isLeftOut}) out.rewind(keyStart)` : ''
    return `if (${test}) { const keyStart = position; ${constantSource(code, key)} const valueStart = position;
      ${throughOutput(`${write}; ${omission}`)} }`
  })
  if (takesNullShortcut(member)) {
    cases.push(`if (value === null) { ${(member.omit & OMIT.null) === 0 ? constantSource(code, `${key}null`) : ''} }`)
  }
  if (!member.required && member.fallback === undefined) cases.push('if (value === undefined) {}')
  return [...cases, general].join(' else ')
}

/** Generated code keeps the position in a variable, which is much faster. Any other writer needs it in the output. */
function throughOutput(source: string): string {
  return `{ out.position = position; ${source}; position = out.position; }`
}

const MAKE_ROOM = 'if (position > out.limit) out.growAt(position); view = out.view;'

/** Leaves room for a short value after the constant, whose text enters the code only as numbers. */
function constantSource(code: FunctionSource, json: string): string {
  const constant = toConstant(json)
  const { words, length } = constant
  if (length > MAX_STORED_KEY_BYTES) {
    return throughOutput(`${code.refer(writeConstant)}(out, ${code.refer(constant)})`) + MAKE_ROOM
  }
  const stores = words
    .slice(0, Math.ceil(length / 8))
    .map((word, index) => `view.setFloat64(position + ${8 * index}, ${word}, true);`)
  return `${MAKE_ROOM} ${stores.join(' ')} position += ${length};`
}

function arrayWriter(node: Node): ContainerWriter {
  if (!node.plan.compiles || node.arrayShape?.tuple !== undefined) {
    return (out, items, identity) => {
      interpretArray(out, node, items as unknown[], identity)
    }
  }
  const code = new FunctionSource()
  const item = code.refer(node.items)
  const orNull = (write: string): string =>
    `const itemStart = position; ${throughOutput(`${write}; if (out.position === itemStart) ${code.refer(writeNull)}(out)`)}`
  const cases = lanesOf(code, node.items, 'index').map(
    ({ test, write, stores }) => `if (${test}) { ${stores ? `position = ${write};` : orNull(write)} }`,
  )
  return code.build(`function writeArray(out, items, identity) {
    if (!out.enter(identity, ${code.refer(node)}) || ${code.refer(writeNumberRun)}(out, ${item}, items)) return;
    const start = out.position;
    let index = 0, position = start, view, time;
    try {
      for (; index < items.length; index++) {
        const value = items[index];
        ${MAKE_ROOM}
        view.setUint8(position++, ${COMMA});
        ${[...cases, `{ ${orNull(`out.write(${item}, value, index)`)} }`].join(' else ')}
      }
    } catch (error) {
      throw ${code.refer(within)}(error, index);
    }
    out.position = position;
    out.close(start, ${OPEN_ARRAY}, ${CLOSE_ARRAY});
  }`) as ContainerWriter
}
