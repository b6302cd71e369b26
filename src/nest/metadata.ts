/** The provider that knows an app's settings and routes. */
export const APPLICATION = 'wireshape:application'

/** The keys under which Nest and @nestjs/swagger keep what their decorators say, and our own. */
export const KEYS = {
  path: 'path',
  arguments: '__routeArguments__',
  interceptors: '__interceptors__',
  pipes: '__pipes__',
  headers: '__headers__',
  redirect: '__redirect__',
  render: '__renderTemplate__',
  sse: '__sse__',
  fastifyConfig: '__fastify_route_config__',
  parameterTypes: 'design:paramtypes',
  propertyType: 'design:type',
  swaggerProperties: 'swagger/apiModelPropertiesArray',
  swaggerProperty: 'swagger/apiModelProperties',
  swaggerExtension: 'swagger/apiExtension',
  /** What `@Shape` said of a class, or of a method. */
  shape: 'wireshape:shape',
  /** On a handler: its route. Nest copies this to the function that it gives the platform. */
  route: 'wireshape:route',
} as const

/** Reads metadata, own or inherited. Nest has loaded reflect-metadata. */
export function metadataOf<Value>(key: string, target: object, property?: string | symbol): Value | undefined {
  return Reflect.getMetadata(key, target, property as string) as Value | undefined
}
