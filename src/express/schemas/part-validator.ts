import type { Reader, ReadResult } from '../../read/reader.js'
import type { SchemaIndex } from '../../schema/resolver.js'
import { isStandardSchema } from '../../schema/standard/standard-schema.js'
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
    const { value, reader, result } = part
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
