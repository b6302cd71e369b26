import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'

const folder = process.env.WIRESHAPE_DATA ?? fileURLToPath(new URL('../../shared/data', import.meta.url))

/** Where a public data set is looked for. None is part of the project. */
export const dataPath = (name) => resolve(folder, name)
