import { Problems } from '../../errors/problems.js'
import { aName, satisfying } from '../../settings/checks.js'
import { isRecord, listOf } from '../../support/objects.js'

export interface OpenApiInfo {
  title: string
  version: string
  [field: string]: unknown
}

/** The top of an OpenAPI document. Any other field, such as `servers` or `components`, goes into it as it is. */
export interface OpenApiOptions {
  info: OpenApiInfo
  /** The version of OpenAPI, 3.0 or 3.1. @default '3.1.0' */
  openapi?: string
  /**
   * The routers and sub-apps that Express keeps no path for, by the path that `use` was given.
   * @default {}
   * @example { '/users': users, '/v1': [orders, invoices] }
   */
  mounts?: Readonly<Record<string, object | readonly object[]>>
  [field: string]: unknown
}

export interface OpenApi {
  openapi: string
  info: OpenApiInfo
  paths: Record<string, Record<string, Record<string, unknown>>>
  components: { schemas: Record<string, unknown>; [field: string]: unknown }
  [field: string]: unknown
}

const aVersion = satisfying("a version of OpenAPI 3.0 or 3.1, such as '3.0.3'", (value) =>
  /^3\.[01]\.\d+$/.test(String(value)),
)
const anApp = satisfying('an Express app', (value) => typeof value === 'function' && 'listen' in value)
const aRouter = satisfying(
  'a router or a sub-app',
  (value) => typeof value === 'function' && ('stack' in value || 'listen' in value),
)

export function checkOptions(app: unknown, options: Partial<OpenApiOptions> | undefined): void {
  const { info, openapi, mounts } = options ?? {}
  const problems = new Problems()
  anApp(app, 'app', problems)
  aName(info?.title, 'info.title', problems)
  aName(info?.version, 'info.version', problems)
  if (openapi !== undefined) aVersion(openapi, 'openapi', problems)
  if (mounts !== undefined) satisfying('routers by their paths', isRecord)(mounts, 'mounts', problems)
  for (const [path, targets] of Object.entries(isRecord(mounts) ? mounts : {})) {
    for (const target of listOf(targets)) aRouter(target, `mounts['${path}']`, problems)
  }
  problems.throwIfAny()
}
