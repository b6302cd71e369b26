/* eslint-disable @typescript-eslint/no-require-imports -- only `require` loads on demand, at once, and where a bundler can see it */

export = { express: (): typeof import('express') => require('express') as typeof import('express') }
