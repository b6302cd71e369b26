/** An `import` of it would also load Node's whole HTTP client, which takes longer than all of this package does. */
export const http = process.getBuiltinModule('node:http')
