import { cached, identityOf } from '../support/cache.js'
import { isArray, withoutUndefined, type Members } from '../support/objects.js'
import { commonTypes, hasOnly, hasStructure } from './keywords.js'
import { BRANCH_TESTS, PARSER, REPLACER } from './library-keywords.js'
import { locate, type Located, type Resolver } from './resolver.js'
import { Shape, type Branch, type Choice } from './shape.js'

/** One `anyOf`, `oneOf` or `if` in one schema. */
interface Fork {
  id: string
  keyword: Choice['keyword']
  part: Located
}

function forksOf(part: Located): Fork[] {
  const { schema } = part
  const keywords = (['anyOf', 'oneOf', 'if'] as const).filter((keyword) =>
    keyword === 'if' ? schema.if !== undefined && (schema.then ?? schema.else) !== undefined : isArray(schema[keyword]),
  )
  return keywords.map((keyword) => ({ id: `${identityOf(schema)}${keyword}`, keyword, part }))
}

function optionsOf({ keyword, part }: Fork): Located[] {
  const options = keyword === 'if' ? [part.schema.then, part.schema.else] : (part.schema[keyword] as unknown[])
  return options.map((option) => locate(option, part.document))
}

function nameOf(ref: string): string | undefined {
  return ref.split(/[/#]/).findLast((piece) => piece !== '')
}

const rulesAlone = new WeakMap<Members, Members>()

/** Fastify's serializer ignores what stands beside a `$ref` and contradicts its type. A rule there must still hold. */
function onlyRuleOf(schema: Members): Members {
  return cached(rulesAlone, schema, () => withoutUndefined({ 'x-wire': schema['x-wire'] }))
}

/** Makes each shape of one root schema once. */
export class ShapeFactory {
  private readonly shapes = new Map<string, Shape>()
  private count = 0

  constructor(private readonly resolver: Resolver) {}

  /** `decided` lists the forks whose branch is already among the schemas. */
  readonly combine = (schemas: readonly Located[], decided: readonly string[] = []): Shape => {
    const parts = this.dissolve(schemas)
    const key = `${parts.map(({ schema, document }) => `${identityOf(schema)}@${identityOf(document)}`).join()}|${decided.join()}`
    const shape = cached(this.shapes, key, () => this.create(parts, decided))
    const ref =
      schemas.length === 1 && schemas[0] !== undefined && hasOnly(schemas[0].schema, '$ref') && schemas[0].schema.$ref
    if (typeof ref === 'string') shape.name ??= nameOf(ref)
    return shape
  }

  /** Follows `$ref` and opens `allOf`, in the order that gives properties the order Fastify gives them. */
  private dissolve(schemas: readonly Located[]): Located[] {
    const parts: Located[] = []
    const seen = new Set<Members>()
    const add = (part: Located): void => {
      if (seen.has(part.schema)) return
      seen.add(part.schema)
      const { $ref } = part.schema
      if (typeof $ref !== 'string') {
        parts.push(part)
        return
      }
      const start = parts.length
      const target = this.resolver.resolve($ref, part.document)
      add(target)
      if (hasOnly(part.schema, '$ref')) return
      const clashes = commonTypes([target, ...parts.slice(start), part].map(({ schema }) => schema))?.length === 0
      parts.push(clashes ? { ...part, schema: onlyRuleOf(part.schema) } : part)
    }
    schemas.forEach(add)
    for (const { schema, document } of parts) {
      if (isArray(schema.allOf)) for (const member of schema.allOf) add(locate(member, document))
    }
    return parts
  }

  private create(parts: Located[], decided: readonly string[]): Shape {
    const { combine } = this
    const id = this.count++
    const forks = parts.flatMap(forksOf)
    const [fork, ...laterForks] = forks.filter((each) => !decided.includes(each.id))
    if (fork === undefined) return new Shape(parts, { id, combine })

    const taking = (...options: Located[]): Shape => this.combine([...parts, ...options], [...decided, fork.id])
    const options = optionsOf(fork)

    // "This or null" is by far the most common union, and needs no choosing.
    const others = options.filter(({ schema }) => !(schema.type === 'null' && hasOnly(schema, 'type')))
    const present = fork.keyword !== 'if' && options.length === 2 && others.length === 1 ? taking(...others) : undefined
    if (present?.statedTypes !== undefined && present.parts.flatMap(forksOf).length === decided.length + 1) {
      if (parts.length === 1 && hasOnly(fork.part.schema, fork.keyword)) present.name ??= this.combine(others).name
      return new Shape(present.parts, { id, combine, present })
    }

    const branchFor = (option: Located, index: number): Branch => {
      const condition = index === 0 ? locate(fork.part.schema.if, fork.part.document) : undefined
      const test = fork.keyword === 'if' ? condition : option
      const testShape = test && this.combine([test])
      const standsAlone = fork.keyword !== 'if' && parts.length === 1 && hasOnly(fork.part.schema, fork.keyword)
      return {
        test,
        testShape,
        shape: standsAlone && testShape?.parts.includes(fork.part) === false ? testShape : taking(option),
      }
    }
    const choose = (): Choice => ({
      keyword: fork.keyword,
      branches: options.map(branchFor),
      readAs: options.some(({ schema }) => hasStructure(schema)) ? undefined : taking(),
      common: this.combine(
        parts,
        forks.map((each) => each.id),
      ),
      separately:
        laterForks.length === 0
          ? undefined
          : () => [fork, ...laterForks].flatMap(optionsOf).map((option) => this.combine([option])),
      tests: fork.part.schema[BRANCH_TESTS] as Choice['tests'],
      parser: fork.part.schema[PARSER] as Choice['parser'],
      replacer: fork.part.schema[REPLACER] as Choice['replacer'],
    })
    return new Shape(parts, { id, combine, choose })
  }
}
