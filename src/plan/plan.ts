import { Problems } from '../errors/problems.js'
import { MAX_PREPARED_SHAPES, type LoadedSchema } from '../schema/loaded-schema.js'
import { DEFAULT_CONVENTIONS, type Conventions } from '../settings/conventions.js'
import type { DirectionSettings } from '../settings/types.js'
import { DEFAULT_MAX_DEPTH } from '../support/limits.js'
import { findConflicts, findIdleGuards } from './conflicts.js'
import { Cursor } from './cursor.js'
import type { LostKeys } from './lost-keys.js'
import { Node, type NodeFamily } from './node.js'
import type { Direction } from './node-spec.js'
import { findGuards } from './plan-guards.js'
import { toRulePaths } from './rule-path.js'
import { Style } from './style.js'
import { TypeRules } from './type-rules.js'

export interface PlanOptions {
  direction: Direction
  conventions?: Conventions
  schema?: LoadedSchema | undefined
  /** Another serializer has applied the schema already. */
  loose?: boolean
  compiles?: boolean
  describes?: boolean
  isValidated?: boolean
  lostKeys?: LostKeys
}

/** Decides what the settings mean for one schema in one direction, and gives the root. Throws if they cannot all hold. */
export function createPlan(settings: DirectionSettings, options: PlanOptions): Node {
  const family: NodeFamily = {
    direction: options.direction,
    conventions: options.conventions ?? DEFAULT_CONVENTIONS,
    types: new TypeRules(settings.types),
    guards: findGuards(settings, options.schema),
    validator: options.schema?.validator,
    unknown: settings.unknown ?? 'keep',
    round: options.schema?.round ?? Math.trunc,
    maxDepth: settings.maxDepth ?? DEFAULT_MAX_DEPTH,
    omitsCycles: settings.cycles === 'omit',
    lenient: settings.lenient === true,
    indent: ' '.repeat(settings.indent ?? 0),
    escapeHtml: settings.escapeHtml === true,
    compiles: options.compiles ?? true,
    describes: options.describes === true,
    isValidated: options.isValidated === true,
    lostKeys: options.lostKeys,
    nodes: new Map(),
  }
  const { cursor, fieldRule: rule = {} } = Cursor.start(toRulePaths(settings.fields, false))
  const spec = { shape: options.schema?.root, style: Style.from(settings), cursor, rule, loose: options.loose }
  const root = Node.create(spec, family)
  if (mayConflict(settings, options.schema, root.style)) {
    const problems = new Problems()
    for (const [node, place] of placesOf(root)) findConflicts(node, place, problems)
    for (const problem of findIdleGuards(root.shape, options.direction, 'the whole value or its items')) {
      problems.add('', problem)
    }
    problems.throwIfAny()
  }
  return root
}

/** Without rules, all that can go wrong is that two names become one. If none do, nodes can wait for their first use. */
function mayConflict({ fields, types }: DirectionSettings, schema: LoadedSchema | undefined, { keys }: Style): boolean {
  if (fields !== undefined || types !== undefined || schema?.isOrdinary === false) return true
  return schema !== undefined && new Set([...schema.names].map(keys.toWire)).size < schema.names.size
}

/** The nodes that the schema and the rules lead to, whatever the value, each with its path in code names. */
export function placesOf(root: Node): Map<Node, string> {
  const { spec, plan } = root
  const places = new Map([[root, '']])
  const schemaless = Node.create({ ...spec, shape: undefined, cursor: spec.cursor.none, rule: {} }, plan)
  for (const type of plan.types.classes) places.set(schemaless.withClass(type.prototype as object).node, type.name)
  for (const [node, place] of places) {
    for (const [name, inner] of innerNodes(node)) {
      if (places.has(inner) || places.size >= MAX_PREPARED_SHAPES) continue
      places.set(inner, [place, name].filter(Boolean).join('.'))
    }
  }
  return places
}

function* innerNodes(node: Node): Generator<[string, Node]> {
  if (node.choice !== undefined) {
    for (const { shape } of node.choice.branches) yield ['', node.withShape(shape)]
    return
  }
  const kind = node.withKindOf(undefined)
  if (kind !== node) yield ['', kind]
  if (node.conversion !== undefined) yield ['', node.converted]
  if (node.shape?.admits('object') !== false) {
    for (const [name, member] of node.named) {
      if (!member.hidden || node.plan.direction === 'input') yield [name, member.node]
    }
    const unnamed = [...(node.objectShape?.patterns ?? []).map(({ shape }) => shape), node.objectShape?.additional]
    for (const shape of unnamed) {
      if (shape !== undefined || !node.spec.cursor.isEmpty) yield ['*', node.unnamedMember(shape).node]
    }
  }
  if (node.arrayShape !== undefined) {
    for (const index of node.arrayShape.tuple?.keys() ?? []) yield ['', node.item(index)]
    yield ['', node.items]
  }
  if (node.plan.direction === 'input') {
    for (const type of Object.values(node.rule.variants?.cases ?? {})) {
      yield ['', node.withClass(type.prototype as object).node]
    }
  }
}
