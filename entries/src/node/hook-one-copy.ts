/** A module hook of Node's: a job's imports of millrace and RxJS lead to the copies that are running. */
import type { ResolveHook } from 'node:module';

const SHARED_PACKAGE = /^(millrace|rxjs)(\/|$)/;

// Operators of a second copy would be strangers to the engine that plans the job.
export const resolve: ResolveHook = (specifier, context, next) =>
  next(specifier, SHARED_PACKAGE.test(specifier) ? { ...context, parentURL: import.meta.url } : context);
