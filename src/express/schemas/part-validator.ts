import type { Node } from '../../plan/node.js'
import type { Reader, ReadResult } from '../../read/reader.js'
import type { SchemaIndex } from '../../schema/resolver.js'
import { isStandardSchema } from '../../schema/standard/standard-schema.js'
import { PREPROCESSED } from '../../schema/standard/translation.js'
import { isArray, mapValues, type Members } from '../../support/objects.js'
import { ajvCheck } from './ajv-check.js'
import { validationFailure, type Check, type PartName, type Verdict } from './check.js'
import { standardCheck } from './standard-check.js'

/** The body, the query or the path parameters of a request. */
export interface InputPart {
  readonly value: unknown
  readonly reader?: Reader | undefined
  readonly result?: ReadResult | undefined
  set(value: unknown): void
}

/** A query gives a list of one as a single value. Ajv makes a list of that, and other validators do not. */
function withListsOfOne(query: Members, root: Node): Members {
  return mapValues(query, (value, name) => {
    const shape = root.member(name).node.shape
    const isList = shape?.types?.join() === 'array' && shape.keyword(PREPROCESSED) === undefined
    return isList && !isArray(value) ? [value] : value
  })
}

/** One schema for one part of a request. */
export class PartValidator {
  readonly isStandard: boolean
  private readonly check: Check

  /** `guide` is the JSON Schema by which the part is read. */
  constructor(
    private readonly name: PartName,
    schema: unknown,
    readonly guide: unknown,
    refs: SchemaIndex,
  ) {
    this.isStandard = isStandardSchema(schema)
    this.check = isStandardSchema(schema) ? standardCheck(schema) : ajvCheck(schema, refs)
  }

  validate(part: InputPart): Promise<void> | undefined {
    const { reader, result } = part
    const lacksLists = this.isStandard && this.name === 'querystring' && reader !== undefined
    const value = lacksLists ? withListsOfOne(part.value as Members, reader.root) : part.value
    // Only a guide can tell where a validator wants a Date and where its text.
    const form =
      result === undefined || this.guide === undefined
        ? undefined
        : reader?.plainFormOf({ ...result, value }, this.isStandard)
    const finish = (verdict: Verdict): undefined => {
      if (verdict.issues !== undefined) throw validationFailure(this.name, verdict.issues)
      if (verdict.value === undefined && !this.isStandard) return
      part.set(form === undefined ? verdict.value : reader?.restore(form, verdict.value))
    }
    const verdict = this.check(form === undefined ? value : form.value, reader?.root)
    return verdict instanceof Promise ? verdict.then(finish) : finish(verdict)
  }
}
