import { Logger } from '@nestjs/common'

const logger = new Logger('wireshape')

/** Writes to Nest's log, which leaves out the requests that were refused. */
export const nestLogger = {
  debug: (fields: object, message: string): void => logger.debug(`${message} ${JSON.stringify(fields)}`),
  info: (): void => undefined,
  warn: (_fields: object, message: string): void => logger.warn(message),
  error: ({ route }: { route?: string }, message: string): void => logger.error(`${String(route)}: ${message}`),
}
