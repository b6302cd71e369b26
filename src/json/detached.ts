/** From this length V8 makes a slice a view of the text that it was cut from. */
const MIN_VIEW_LENGTH = 13

/** A part of a text that can be stored without keeping the whole alive. Slicing a joined text copies it first. */
export function detached(part: string): string {
  return part.length < MIN_VIEW_LENGTH ? part : ` ${part}`.slice(1)
}
