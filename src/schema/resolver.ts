import { fromPointer } from '../errors/pointer.js'
import { SettingsError } from '../errors/problems.js'
import { getMember, isObject, isRecord, type Members } from '../support/objects.js'
import { subschemasOf } from './subschemas.js'

/** A schema with the document in which its `#` references are looked up. */
export interface Located {
  readonly schema: Members
  readonly document: Members
}

/** What bears on the output, of the options of a framework's own serializer. */
export interface SerializerOptions {
  /** Its formats and keywords can decide a union. */
  readonly ajv?: object
  readonly rounding?: 'ceil' | 'floor' | 'round' | 'trunc'
}

/** What the schemas `true` and `false` stand for. */
const ANYTHING: Members = {}
export const NOTHING: Members = { not: {} }

function documentId(schema: Members): string | undefined {
  const id = schema.$id
  return typeof id === 'string' && !id.startsWith('#') ? id.replace(/#$/, '') : undefined
}

export function locate(value: unknown, document?: Members): Located {
  const schema = isRecord(value) ? value : value === false ? NOTHING : ANYTHING
  return { schema, document: document === undefined || documentId(schema) !== undefined ? schema : document }
}

function* everySchemaIn(located: Located, seen = new Set<Members>()): Generator<Located> {
  if (seen.has(located.schema)) return
  seen.add(located.schema)
  yield located
  for (const subschema of subschemasOf(located.schema)) yield* everySchemaIn(locate(subschema, located.document), seen)
}

/** One spelling for a URL, so that `http://A.example` is `http://a.example/`. */
function normalized(id: string, base?: string): string {
  return URL.canParse(id, base) ? new URL(id, base).href : id
}

/** The documents in some schemas, by `$id`. They are indexed on the first look-up, which many routes never make. */
export class SchemaIndex {
  private documents: Map<string, Members> | undefined

  /** `framework` is given where a framework has compiled the schemas too, by the options that it holds. */
  constructor(
    readonly schemas: readonly unknown[],
    readonly framework?: SerializerOptions,
  ) {}

  find(id: string): Members | undefined {
    this.documents ??= new Map(
      this.schemas
        .flatMap((schema) => [...everySchemaIn(locate(schema))])
        .flatMap(({ schema }) => {
          const found = documentId(schema)
          return found === undefined ? [] : [[normalized(found), schema] as const]
        }),
    )
    return this.documents.get(normalized(id))
  }
}

export const NO_SHARED_SCHEMAS = new SchemaIndex([])

/** The references that stand for any value: none, the empty one, or all that lead nowhere. */
export type IgnoredRefs = 'none' | 'empty' | 'dangling'

export class Resolver {
  private readonly own: SchemaIndex

  constructor(
    root: unknown,
    readonly shared: SchemaIndex,
    private readonly ignored: IgnoredRefs = 'none',
  ) {
    this.own = new SchemaIndex([root])
  }

  resolve(ref: string, from: Members): Located {
    const target = this.find(ref, from)
    if (target !== undefined) return target
    if (this.ignored === 'dangling') return locate(true)
    throw new SettingsError([`the schema's $ref ${JSON.stringify(ref)} leads nowhere.`])
  }

  find(ref: string, from: Members): Located | undefined {
    if (ref === '' && this.ignored === 'empty') return locate(true)
    const [id = '', fragment = ''] = ref.split(/#(.*)/s)
    const document = id === '' ? from : this.findDocument(id, from)
    return document && (findFragment(document, fragment) ?? findFragment(document, decode(fragment)))
  }

  private findDocument(id: string, from: Members): Members | undefined {
    const absolute = normalized(id, documentId(from))
    return this.own.find(id) ?? this.shared.find(id) ?? this.own.find(absolute) ?? this.shared.find(absolute)
  }
}

function decode(fragment: string): string {
  try {
    return decodeURIComponent(fragment)
  } catch {
    return fragment
  }
}

function findFragment(document: Members, fragment: string): Located | undefined {
  if (fragment !== '' && !fragment.startsWith('/')) {
    return [...everySchemaIn(locate(document))].find(
      ({ schema }) => schema.$id === `#${fragment}` || schema.$anchor === fragment,
    )
  }
  let target: unknown = document
  for (const segment of fromPointer(fragment)) target = isObject(target) ? getMember(target, segment) : undefined
  return isRecord(target) || typeof target === 'boolean' ? locate(target, document) : undefined
}
