import { toWireError } from '../../errors/fault.js'
import type { InputPart } from '../../http/schemas/part-validator.js'
import type { Scope } from '../../http/scope.js'
import type { Node } from '../../plan/node.js'
import { Conversions } from '../../read/conversions.js'
import type { Reader, ReadResult } from '../../read/reader.js'
import type { ReadOptions } from '../../read/reading.js'
import { cached, identityOf } from '../../support/cache.js'
import { isRecord } from '../../support/objects.js'
import { Edits } from './edits/edits.js'
import { Location } from './edits/location.js'
import { ReadOnlyWatch } from './edits/read-only-watch.js'
import { comparer, Snapshot } from './edits/snapshot.js'
import { strippedBy, withStripped, type KeyReader, type Stripped } from './stripped.js'

export interface PartValue {
  readonly value: unknown
  readonly reader?: Reader | undefined
  readonly result?: ReadResult | undefined
}

/** How some settings read a part. */
export interface PartReader {
  /** Readers with the same key give the same value. */
  readonly key: string
  /** The plan, if there is one. For a form it may only guard. */
  readonly root?: Node | undefined
  readonly onlyGuards?: boolean
  read(options: Pick<ReadOptions, 'amend' | 'conversions'>): PartValue
}

const NONE: readonly Stripped[] = []

const keys = new WeakMap<Reader, string>()

export function keyOf(reader: Reader | undefined, scope: Scope): string {
  if (reader === undefined) return 'stock'
  return keys.get(reader) ?? cached(keys, reader, () => `${scope.inputKey} ${identityOf(reader.root.shape)}`)
}

function rootOf({ root, onlyGuards }: PartReader): Location {
  return new Location(root === undefined ? [] : [root], root !== undefined && onlyGuards !== true)
}

/** The body or the query, through the settings that read it one after another. */
export class Part {
  /** What was read last. */
  last: PartValue | undefined = undefined
  /** The app's code or a validator has had the value. */
  mayBeEdited = false
  watch: ReadOnlyWatch | undefined = undefined
  /** What the schemas so far have stripped. It is kept out of the request, for a schema that lists it. */
  stripped: readonly Stripped[] = NONE
  private reader: PartReader | undefined = undefined
  private amend: ReadOptions['amend'] = undefined
  private snapshot: Snapshot | undefined = undefined
  private failure: { key: string; error: unknown } | undefined = undefined

  constructor(
    private readonly subject: string,
    readonly conversions = new Conversions(),
  ) {}

  /** Gives what becomes of the value that the request has now, or throws. */
  read(reader: PartReader, current: unknown): unknown {
    if (reader.key === this.reader?.key) return current
    if (reader.key === this.failure?.key) throw this.failure.error
    try {
      return this.readAgain(reader, current)
    } catch (thrown) {
      this.failure = { key: reader.key, error: toWireError(thrown, this.subject, 400) }
      throw this.failure.error
    }
  }

  /**
   * Asked for before the app's code gets the value, where further settings are known to follow. Settings that come
   * unannounced, as from behind `(req, res, next) => router(req, res, next)`, find it made from what was sent.
   */
  takeSnapshot(): Snapshot | undefined {
    const { reader, last } = this
    if (this.snapshot !== undefined || reader === undefined || last === undefined) return this.snapshot
    const { value, result } = this.mayBeEdited ? this.run(reader, this.amend) : last
    return (this.snapshot = new Snapshot(value, result?.reading.recipes))
  }

  /** The value for a validator, and where its result goes. */
  forValidator(current: unknown, set: (value: unknown) => void): InputPart {
    const { last } = this
    const keys = this.keyReader()
    const value = keys ? this.stripped.reduce((sofar, each) => withStripped(sofar, each, keys), current) : current
    const result = last?.result && value !== current ? { ...last.result, form: undefined } : last?.result
    const noteAndSet = (validated: unknown): void => {
      const stripped = keys && strippedBy(keys, value, validated)
      if (stripped !== undefined) this.stripped = [...this.stripped, stripped]
      set(validated)
    }
    return { value, reader: last?.reader, result, set: noteAndSet }
  }

  private keyReader(): KeyReader | undefined {
    const { reader } = this
    const root = reader?.onlyGuards === true ? undefined : reader?.root
    if (reader === undefined || root === undefined) return undefined
    const only =
      (test: (key: string) => boolean) =>
      (sent: unknown): unknown =>
        Object.fromEntries(Object.entries(isRecord(sent) ? sent : {}).filter(([key]) => test(key)))
    return { root, readKeys: (test) => this.run(reader, only(test)).value }
  }

  /** To be called before the app's code gets the value. */
  startWatch(value: unknown, snapshot: Snapshot, guards: Node | undefined): void {
    this.watchOver(snapshot).start(value, snapshot, guards)
  }

  private watchOver(snapshot: Snapshot): ReadOnlyWatch {
    const watch = (this.watch ??= new ReadOnlyWatch())
    if (this.mayBeEdited) watch.assumeRead(snapshot)
    return watch
  }

  private run(reader: PartReader, amend: ReadOptions['amend']): PartValue {
    return reader.read({ amend, conversions: this.conversions.startReading() })
  }

  private readAgain(reader: PartReader, current: unknown): unknown {
    const { reader: earlier, amend: amendEarlier } = this
    const snapshot = this.mayBeEdited ? this.takeSnapshot() : undefined
    const watch = snapshot && this.watchOver(snapshot)
    watch?.stop(current)
    let edits: Edits | undefined
    let amend = amendEarlier
    if (earlier && snapshot && watch && !comparer()(current, snapshot.value)) {
      amend = (parsed) => {
        const sent = amendEarlier === undefined ? parsed : amendEarlier(parsed)
        edits = new Edits(snapshot, watch, sent, current, rootOf(earlier), rootOf(reader))
        return edits.input
      }
    }
    this.last = this.run(reader, amend)
    this.reader = reader
    this.amend = amend
    this.snapshot = undefined
    // The code-side values are edits still, for any settings after these.
    this.mayBeEdited = edits !== undefined
    return edits === undefined ? this.last.value : edits.applyTo(this.last.value)
  }
}
