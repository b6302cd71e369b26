import { isRecord, mapValues, withoutUndefined, type Members } from '../support/objects.js'

/** An entry of a `content` map with its examples on the wire side. One that cannot be written is left out. */
export function withWireExamples(entry: unknown, write: (value: unknown) => Buffer): Members {
  const { example, examples, ...rest }: Members = isRecord(entry) ? entry : {}
  const toWire = (value: unknown): unknown => {
    try {
      return value === undefined ? value : JSON.parse(write(value).toString())
    } catch {
      return undefined
    }
  }
  const named = (each: unknown): unknown =>
    isRecord(each) ? withoutUndefined({ ...each, value: toWire(each.value) }) : each
  return withoutUndefined({
    ...rest,
    example: toWire(example),
    examples: isRecord(examples) ? mapValues(examples, named) : undefined,
  })
}
