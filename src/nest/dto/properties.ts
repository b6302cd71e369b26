import lazy from '../../support/lazy.cjs'
import { isArray, isRecord, type Members } from '../../support/objects.js'
import { KEYS, metadataOf } from '../metadata.js'

/** A DTO class, to which the plugin of @nestjs/swagger may have added a list of its properties. */
interface Dto {
  prototype: object
  _OPENAPI_METADATA_FACTORY?: () => Record<string, Members>
}

interface ValidatorStorage {
  getTargetValidationMetadatas(target: Dto, schema: string, always: true, strict: false): Members[]
}

const TEXT_CONSTRAINTS: unknown[] = ['isString', 'isDateString', 'isIso8601']

function constraintsOf(dto: Dto): Members[] {
  const storage = (globalThis as Members).classValidatorMetadataStorage as ValidatorStorage | undefined
  return storage?.getTargetValidationMetadatas(dto, '', true, false) ?? []
}

function listedByPlugin(dto: unknown): Record<string, Members> {
  if (typeof dto !== 'function') return {}
  return { ...listedByPlugin(Object.getPrototypeOf(dto)), ...(dto as Dto)._OPENAPI_METADATA_FACTORY?.() }
}

/** @nestjs/swagger takes a class, a list of one, or an arrow function that gives either. */
function classIn(type: unknown): unknown {
  if (isArray(type)) return classIn(type[0])
  return typeof type === 'function' && type.prototype === undefined ? classIn((type as () => unknown)()) : type
}

function classByTransformer(dto: Dto, name: string): unknown {
  try {
    return lazy.transformerStorage()?.findTypeMetadata(dto, name)?.typeFunction?.()
  } catch {
    // The function chooses a class by the object at hand, and at start-up there is none.
    return undefined
  }
}

/** The properties that class-validator and @nestjs/swagger know of a class, each with the class of its value or items. */
export function propertiesOf(type: unknown): [string, unknown][] {
  if (typeof type !== 'function' || !isRecord(type.prototype)) return []
  const { prototype } = type as Dto
  const constraints = constraintsOf(type)
  const listed = listedByPlugin(type)
  const names = new Set([
    ...constraints.map(({ propertyName }) => String(propertyName)),
    ...(metadataOf<string[]>(KEYS.swaggerProperties, prototype) ?? []).map((key) => key.slice(1)),
    ...Object.keys(listed),
  ])
  return [...names].map((name) => {
    const checks = constraints.filter((each) => each.propertyName === name).map((each) => each.name)
    if (checks.some((check) => TEXT_CONSTRAINTS.includes(check))) return [name, String]
    // TypeScript records `Date | null` as Object, and any list as Array, so the decorators have to tell.
    const declared = metadataOf(KEYS.propertyType, prototype, name)
    if (declared === Date || checks.includes('isDate')) return [name, Date]
    const documented = metadataOf<Members>(KEYS.swaggerProperty, prototype, name)?.type ?? listed[name]?.type
    const named = [classIn(documented), classByTransformer(type, name), declared]
    return [name, named.find((each) => each !== undefined && each !== Object && each !== Array)]
  })
}
