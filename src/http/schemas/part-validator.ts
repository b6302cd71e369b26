import type { Node } from '../../plan/node.js'
import type { Reader, ReadResult } from '../../read/reader.js'
import type { ValidatorKind } from '../../read/reading.js'
import { loadSchema, type LoadedSchema } from '../../schema/loaded-schema.js'
import type { SchemaIndex } from '../../schema/resolver.js'
import { isStandardSchema } from '../../schema/standard/standard-schema.js'
import type { Issue } from '../validation.js'
import { ajvCheck } from './ajv-check.js'
import type { Check, PartName, Verdict } from './check.js'
import { requestGuide } from './guides.js'
import { withListsOfOne } from './lists-of-one.js'
import { standardCheck } from './standard-check.js'

/** The body, the query, the path parameters or the headers of a request. */
export interface InputPart {
  readonly value: unknown
  readonly reader?: Reader | undefined
  /** Given if the value has yet to be put into the form that the validator wants. */
  readonly result?: ReadResult | undefined
  set(value: unknown): void
}

/** Makes the framework's error of some issues, which are in the code names of the plan `root`. */
export type Refuse = (part: PartName, issues: readonly Issue[], root: Node | undefined) => Error

/** The `refs` of a route: as they were given, for Ajv, and in draft 7, for the plans. */
export interface Refs {
  readonly given: SchemaIndex
  readonly guides: SchemaIndex
}

/** One schema for one part of a request. */
export class PartValidator {
  readonly isStandard: boolean
  /** The JSON Schema by which the part is read, if there is one. */
  readonly guide: unknown
  private readonly check: Check

  constructor(
    readonly name: PartName,
    schema: unknown,
    private readonly refs: Refs,
  ) {
    const { json, mayBeAsync } = requestGuide(schema, refs.given)
    this.guide = json
    this.isStandard = isStandardSchema(schema)
    this.check = isStandardSchema(schema) ? standardCheck(schema, mayBeAsync) : ajvCheck(schema, refs.given)
  }

  /** Undefined if nothing tells in which form it wants a value. */
  get kind(): ValidatorKind | undefined {
    return this.guide === undefined ? undefined : this.isStandard ? 'library' : 'ajv'
  }

  get schema(): LoadedSchema | undefined {
    return loadSchema(this.guide, this.refs.guides)
  }

  /** With `isText`, the part is a query or a form. */
  validate(part: InputPart, refuse: Refuse, isText = false): Promise<void> | undefined {
    const { reader, result } = part
    const lists = this.isStandard && isText ? this.schema?.root : undefined
    const value = lists === undefined ? part.value : withListsOfOne([lists], part.value)
    // Only a guide can tell where a validator wants a Date and where its text.
    const form =
      result === undefined || this.guide === undefined
        ? undefined
        : reader?.plainFormOf({ ...result, value }, this.isStandard)
    const finish = (verdict: Verdict): undefined => {
      if (verdict.issues !== undefined) throw refuse(this.name, verdict.issues, reader?.root)
      if (verdict.value === undefined && !this.isStandard) return
      part.set(form === undefined ? verdict.value : reader?.restore(form, verdict.value))
    }
    const verdict = this.check(form === undefined ? value : form.value, reader?.root)
    return verdict instanceof Promise ? verdict.then(finish) : finish(verdict)
  }
}
