import { JSON_HEADER, JSON_TYPE, withCharset } from '../../http/media-type.js'
import type { Body } from '../../http/response.js'
import type { ExpressExchange } from '../exchange.js'

export type Finish = (exchange: ExpressExchange, body: Body) => void

/** What is written is UTF-8, whatever the application's label said. */
function labelFor(given: unknown, mediaType: string): string {
  if (given === undefined) return mediaType === JSON_TYPE ? JSON_HEADER : withCharset(mediaType)
  return withCharset(`${given as string}`.replace(/(;\s*charset=)[^;]*/i, '$1utf-8'))
}

/** Ends through `res.send`, which sees to the ETag, 304 and HEAD. */
export const finishJson: Finish = ({ res, endpoint }, { content, mediaType }) => {
  const given = res.getHeader('content-type')
  if (content !== undefined || given === undefined) res.setHeader('Content-Type', labelFor(given, mediaType))
  res.send(endpoint.scope.conventions.sendsText && Buffer.isBuffer(content) ? content.toString() : content)
}

export const finishJsonp: Finish = (exchange, body) => {
  const { req, res, query } = exchange
  const name = String(req.app.get('jsonp callback name'))
  const [given] = [query.stock[name] ?? req.query[name]].flat()
  const hasCallback = typeof given === 'string' && given !== ''
  if (hasCallback || !res.hasHeader('content-type')) res.setHeader('X-Content-Type-Options', 'nosniff')
  if (!hasCallback) return finishJson(exchange, body)

  const callback = given.replace(/[^[\]\w$.]/g, '')
  // Older engines end a line at these two, even in a string. The comment keeps the start from being read as Flash.
  const json = `${(body.content ?? '') as string}`.replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029')
  res.type('text/javascript').send(`/**/ typeof ${callback} === 'function' && ${callback}(${json});`)
}
