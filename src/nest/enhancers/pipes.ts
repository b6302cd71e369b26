import { HttpException, type ArgumentMetadata } from '@nestjs/common'
import { toPointer } from '../../errors/pointer.js'
import type { ErrorDetail } from '../../errors/wire-error.js'
import { JSON_TYPE } from '../../http/media-type.js'
import type { Exchange } from '../../http/response.js'
import type { Node } from '../../plan/node.js'
import { toWirePath } from '../../plan/wire-path.js'
import { MAX_LISTED_ERRORS } from '../../support/limits.js'
import { isArray, isObject, isRecord, type Members } from '../../support/objects.js'
import { wrapMethod } from '../wrap-method.js'

/** What a validator found wrong at one place, in code names. */
interface Finding {
  readonly path: string[]
  readonly message: string
}

export interface Complaint extends ErrorDetail {
  /** The message after the path of its parent, as Nest lists it. */
  readonly sentence: string
  readonly isRenamed: boolean
}

/** Nest keeps only sentences, from which no path can be told. So each is noted as the pipe makes its exception. */
const reports = new WeakMap<object, { findings: Finding[]; argument?: ArgumentMetadata }>()
const explained = new WeakSet<object>()

/** Takes class-validator's tree of errors, or the issues of a Standard Schema. */
function* findingsIn(errors: unknown, parent: string[] = []): Generator<Finding> {
  for (const { property, constraints, children, path, message } of isArray(errors) ? errors.filter(isRecord) : []) {
    if (typeof message === 'string') {
      yield { path: (isArray(path) ? path : []).map((step) => String(isRecord(step) ? step.key : step)), message }
    }
    const place = typeof property === 'string' ? [...parent, property] : parent
    for (const each of Object.values(constraints ?? {})) yield { path: place, message: String(each) }
    yield* findingsIn(children, place)
  }
}

/** An exception with one message, as under `disableErrorMessages`, is meant to tell the client no more. */
function listsMessages(exception: unknown): exception is HttpException {
  return exception instanceof HttpException && isObject((exception.getResponse() as Members).message)
}

/** Has a validation pipe note where its input is wrong. Any other enhancer is left alone. */
export function explainFailures(pipe: Members): void {
  if (typeof pipe.exceptionFactory !== 'function' || explained.has(pipe)) return
  explained.add(pipe)
  wrapMethod(pipe, 'exceptionFactory', (stock, errors) => {
    const exception = stock(errors)
    const findings = [...findingsIn(errors)].slice(0, MAX_LISTED_ERRORS)
    if (listsMessages(exception) && findings.length > 0) reports.set(exception, { findings })
    return exception
  })
  wrapMethod(pipe, 'transform', async (stock, value, argument) => {
    try {
      return await stock(value, argument)
    } catch (error) {
      const report = reports.get(error as object)
      if (report !== undefined) report.argument = argument as ArgumentMetadata
      throw error
    }
  })
}

function rootOf({ endpoint }: Exchange, argument: ArgumentMetadata | undefined): Node | undefined {
  if (!endpoint.scope.isOn) return undefined
  if (argument?.type === 'query') return endpoint.queryReader?.root
  return argument?.type === 'body' ? endpoint.bodyReader(JSON_TYPE).root : undefined
}

/** What a validation pipe found, in the names that the client used. */
export function complaintsOf(exception: object, exchange: Exchange): Complaint[] | undefined {
  const { findings, argument } = reports.get(exception) ?? {}
  const root = rootOf(exchange, argument)
  return findings?.map((finding) => {
    const path = argument?.data === undefined ? finding.path : [argument.data, ...finding.path]
    const wirePath = root === undefined ? path : toWirePath(root, path)
    const message = finding.message.replace(/[\w$]+/g, (word) =>
      word === path.at(-1) ? (wirePath.at(-1) ?? word) : word,
    )
    const sentence = [...wirePath.slice(0, -1), message].join('.')
    return { path: toPointer(wirePath), message, sentence, isRenamed: toPointer(wirePath) !== toPointer(path) }
  })
}
