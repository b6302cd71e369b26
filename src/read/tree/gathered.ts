import { Fault, keyCollision } from '../../errors/fault.js'
import { prefixOf } from '../../plan/member-rules.js'
import type { Field } from '../../plan/spellings.js'
import { setOwn, type Members } from '../../support/objects.js'
import type { Reading } from '../reading.js'

/** The keys of an object that belong to one flattened or rest field, put together as if they had come nested. */
export class Gathered {
  private readonly members: Members = {}
  private readonly wireKeys = new Map<string, string>()
  /** The length of the keys that have lost a prefix, and so are new texts. */
  private cutLength = 0

  constructor(
    private readonly reading: Reading,
    readonly field: Field,
  ) {}

  get firstWireKey(): string {
    return this.wireKeys.values().next().value ?? ''
  }

  add(source: object, slot: string | number, wireKey: string, innerKey: string): void {
    const earlier = this.wireKeys.get(innerKey)
    if (earlier !== undefined) throw keyCollision(earlier, wireKey, innerKey)
    this.wireKeys.set(innerKey, wireKey)
    if (innerKey !== wireKey) this.cutLength += innerKey.length
    setOwn(this.members, innerKey, (source as Members)[slot])
    this.reading.sources?.move(source, slot, this.members, innerKey)
  }

  read(): unknown {
    const { reading, field } = this
    const start = reading.refusals.length
    try {
      return reading.rereading(this.cutLength, () => reading.read(field.member.node, this.members))
    } catch (error) {
      if (error instanceof Fault) this.putOnWire(error)
      throw error
    } finally {
      for (const { fault, path } of reading.refusals.slice(start)) {
        this.putOnWire(fault)
        path.unshift(field.name)
      }
    }
  }

  private putOnWire(fault: Fault): void {
    // A key that is missing is named as it should have been sent.
    const prefix = prefixOf(this.field.member.placement)
    const toWireKey = (key: string): string => this.wireKeys.get(key) ?? prefix?.add(key) ?? key
    if (fault.segments.length === 1) fault.siblings = fault.siblings.map(toWireKey)
    fault.segments = fault.segments.map((segment, index) => (index === 0 ? toWireKey(segment) : segment))
  }
}
