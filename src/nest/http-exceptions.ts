import { HttpException } from '@nestjs/common'
import type { ErrorDetail } from '../errors/wire-error.js'
import { statusText } from '../http/envelope.js'
import type { Exchange } from '../http/response.js'
import { MAX_LISTED_ERRORS } from '../support/limits.js'
import { isArray, isEmpty, isRecord, type Members } from '../support/objects.js'
import { fail, type Failure } from '../values/outcomes.js'
import { complaintsOf } from './enhancers/pipes.js'

const isText = (value: unknown): value is string => typeof value === 'string'
const isCode = (value: unknown): value is string | number => isText(value) || typeof value === 'number'

function isDetailList(value: unknown): value is ErrorDetail[] {
  return isArray(value) && value.every((item) => isRecord(item) && isText(item.path) && isText(item.message))
}

function bodyOf(exception: HttpException): Members {
  const response = exception.getResponse()
  if (isArray(response)) return { data: response }
  return isRecord(response) ? response : { message: response }
}

/** What an HttpException says, as the parts of an envelope. Fields that the app added to its body are the data. */
export function failureOf(exception: HttpException, exchange: Exchange): Failure {
  const status = exception.getStatus()
  const body = { ...bodyOf(exception) }
  const take = <Value>(key: string, fits: (value: unknown) => value is Value): Value | undefined => {
    const value = body[key]
    if (!fits(value)) return undefined
    delete body[key]
    return value
  }

  for (const key of ['statusCode', 'status']) take(key, (value): value is number => value === status)
  const code = take('code', isCode) ?? take('errorCode', isCode) ?? (exception as { errorCode?: string }).errorCode
  const details = complaintsOf(exception, exchange)?.map(({ path, message }) => ({ path, message }))
  if (details !== undefined) delete body.message
  const sentences = take('message', (value): value is string[] => isArray(value) && value.every(isText))
  const listed = details ?? sentences?.slice(0, MAX_LISTED_ERRORS).map((message) => ({ path: '', message }))
  const texts = [listed?.map(({ message }) => message).join(', '), take('message', isText), take('error', isText)]
  const errors = take('errors', isDetailList) ?? listed
  const data = isEmpty(body) ? undefined : Object.keys(body).join() === 'data' ? body.data : body
  const message = texts.find(Boolean) ?? statusText(status)
  return fail(message, { status, code: code ?? (details && 'VALIDATION_FAILED'), errors, data })
}

/** Without an envelope a failed validation keeps Nest's form, but speaks of the fields as the client knows them. */
export function inWireNames(error: unknown, exchange: Exchange): unknown {
  if (!(error instanceof HttpException)) return error
  const body = bodyOf(error)
  const details = isArray(body.message) && body.message.every(isText) ? complaintsOf(error, exchange) : undefined
  if (details?.some(({ isRenamed }) => isRenamed) !== true) return error
  return new HttpException({ ...body, message: details.map(({ sentence }) => sentence) }, error.getStatus())
}
