export { wireDocument } from './document.js'
export { WireshapeModule } from './module.js'
export { Shape } from './shape.js'
