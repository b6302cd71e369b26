import type { Request } from 'express'
import type { Endpoint } from '../http/endpoint.js'

/** Gives the endpoint that one middleware makes of the one around it, at a URL. */
export type Step = (outer: Endpoint, url: string) => Endpoint

/** A plain property, because packages that wrap handlers, such as express-async-errors, copy those. */
export interface Stepped {
  wireshapeStep?: Step
}

export function stepOf(handle: unknown): Step | undefined {
  return (handle as Stepped).wireshapeStep
}

/** The path as the router sees it, which a fragment or a host in the request's target cannot change. */
export function routedPath(req: Request): string {
  return req.baseUrl + req.path
}
