import { UseGuards, type CanActivate } from '@nestjs/common'
import type { Layer } from '../http/scope.js'
import type { Settings } from '../settings/types.js'
import { KEYS, metadataOf } from './metadata.js'

/** Without the module nothing would apply the rules, and a hidden field would be sent. */
const needsModule: CanActivate = {
  canActivate(context) {
    if (context.getType() !== 'http' || metadataOf(KEYS.route, context.getHandler()) !== undefined) return true
    throw new Error(`${context.getClass().name} uses @Shape, so the app must import WireshapeModule.forRoot()`)
  },
}

/**
 * Settings for a controller or a handler, over those around it. `false` gives Nest's stock behaviour.
 * @example \@Shape({ fields: { '**.passwordHash': { hidden: true } } })
 */
export function Shape(settings: Settings | false): ClassDecorator & MethodDecorator {
  return (target: object, property?: string | symbol, descriptor?: PropertyDescriptor): void => {
    // Layers add up, so that a subclass cannot lose what its parent hides.
    const layers = [...(metadataOf<Layer[]>(KEYS.shape, target, property) ?? []), settings]
    Reflect.defineMetadata(KEYS.shape, layers, target, property as string)
    if (settings !== false) UseGuards(needsModule)(target, property as string, descriptor as PropertyDescriptor)
  }
}
