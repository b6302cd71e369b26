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
    const isText = constraints.some((each) => each.propertyName === name && TEXT_CONSTRAINTS.includes(each.name))
    const documented = metadataOf<Members>(KEYS.swaggerProperty, prototype, name)?.type ?? listed[name]?.type
    const declared = metadataOf(KEYS.propertyType, prototype, name)
    return [name, isText ? String : declared === Date ? Date : classIn(documented ?? declared)]
  })
}
