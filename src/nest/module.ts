import { ConfigurableModuleBuilder, Inject, Module, type DynamicModule, type NestModule } from '@nestjs/common'
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core'
import type { Settings } from '../settings/types.js'
import { Application } from './application.js'
import { APPLICATION } from './metadata.js'

const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN } = new ConfigurableModuleBuilder<Settings>()
  .setClassMethodName('forRoot')
  .build()

const application = {
  provide: APPLICATION,
  inject: [MODULE_OPTIONS_TOKEN, HttpAdapterHost, ApplicationConfig, ModulesContainer],
  useFactory: (...args: ConstructorParameters<typeof Application>) => new Application(...args),
}

/**
 * Shapes the JSON responses, request bodies and queries of a Nest app, on Express or on Fastify. Import it once.
 * @example imports: [WireshapeModule.forRoot({ keys: 'snake', envelope: true })]
 */
export class WireshapeModule extends ConfigurableModuleClass implements NestModule {
  static {
    Module({ providers: [application] })(this)
    Inject(APPLICATION)(this, undefined, 0)
  }

  /** @internal */
  constructor(private readonly application: Application) {
    super()
  }

  static override forRoot = (settings: Settings = {}): DynamicModule => super.forRoot(settings)

  /** Nest calls this when the app has been set up, and before it declares the routes. */
  configure(): void {
    this.application.start()
  }
}
