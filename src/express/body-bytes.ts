import express, { type Request, type RequestHandler, type Response } from 'express'
import { bodyTooLarge } from '../http/failure.js'
import { BoundedMap, cached } from '../support/cache.js'
import { MAX_CACHED_OVERRIDES } from '../support/limits.js'
import { fromReadError } from './parser-errors.js'

/** That of `express.json()`. */
export const DEFAULT_LIMIT = 100 * 1024

const readers = new BoundedMap<number, RequestHandler>(MAX_CACHED_OVERRIDES)

export function hasBody({ headers }: Request): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length'] ?? 0) > 0
}

export function surelyFits({ headers }: Request, limit: number): boolean {
  return Number(headers['content-length']) <= limit && headers['content-encoding'] === undefined
}

/** Reading a stream that another parser has consumed would wait for ever. */
export function isConsumed(req: Request): boolean {
  return req.readableEnded || (req as { _body?: boolean })._body === true
}

/** Reads and inflates a body. One that is known to be too large is left unread, for a sub-app that allows more. */
export function readBytes(
  req: Request,
  res: Response,
  limit: number,
  done: (error: unknown, bytes?: Buffer) => void,
): void {
  if (Number(req.headers['content-length']) > limit) {
    done(bodyTooLarge())
    return
  }
  const before: unknown = req.body
  void cached(readers, limit, () => express.raw({ type: () => true, limit }))(req, res, (error?: unknown) => {
    const bytes: unknown = req.body
    req.body = before
    // This tells the parsers of Express 4 that the stream is consumed.
    Object.assign(req, { _body: true })
    done(error ? fromReadError(error) : undefined, Buffer.isBuffer(bytes) ? bytes : Buffer.alloc(0))
  })
}
