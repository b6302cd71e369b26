export const string = { type: 'string' }
export const integer = { type: 'integer' }
export const number = { type: 'number' }
export const boolean = { type: 'boolean' }
export const dateTime = { type: 'string', format: 'date-time' }
export const int64 = { type: 'integer', format: 'int64' }

export const object = (properties, more = {}) => ({ type: 'object', properties, ...more })
export const array = (items, more = {}) => ({ type: 'array', items, ...more })
export const nullable = (schema) => ({ ...schema, type: [schema.type, 'null'] })
export const ruled = (schema, rule) => ({ ...schema, 'x-wire': rule })
