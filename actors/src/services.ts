// tsyringe refuses to load without this.
import 'reflect-metadata/lite';
import { asyncScheduler, type SchedulerLike } from 'rxjs';
import { container as rootContainer, type DependencyContainer, type InjectionToken } from 'tsyringe';
import type { CheckpointStore, ConnectorContext, Logger, Transport } from '#core';
import { consoleLogger } from './logger.ts';
import type { ServiceOptions } from './options.ts';
import { Time } from './time.ts';

/** A job's own services. `resolve` finds them, and the user's container may supply them in place of options. */
export const jobTokens: {
  readonly logger: InjectionToken<Logger>;
  readonly scheduler: InjectionToken<SchedulerLike>;
  readonly transport: InjectionToken<Transport>;
  readonly store: InjectionToken<CheckpointStore>;
} = {
  logger: 'millrace.logger',
  scheduler: 'millrace.scheduler',
  transport: 'millrace.transport',
  store: 'millrace.store',
};

/** One job's child container, and the services that every part of it needs. */
export class Services {
  readonly logger: Logger;
  readonly time: Time;
  readonly #job: string;
  readonly #container: DependencyContainer;

  constructor(
    job: string,
    options: ServiceOptions & { services?: ReadonlyMap<string | symbol, unknown> | undefined },
  ) {
    this.#job = job;
    this.#container = (options.container ?? rootContainer).createChildContainer();
    for (const [token, service] of options.services ?? []) this.#container.registerInstance(token, service);
    this.logger = this.provide(jobTokens.logger, options.logger, () => consoleLogger);
    this.time = new Time(this.provide(jobTokens.scheduler, options.scheduler, () => asyncScheduler));
  }

  /** Settles a service: the one that was given, else the user's registered one, else a default. */
  provide<T>(token: InjectionToken<T>, given: T | undefined, byDefault: () => T): T {
    const service = given ?? this.find(token) ?? byDefault();
    this.#container.registerInstance(token, service);
    return service;
  }

  find<T>(token: InjectionToken<T>): T | undefined {
    return this.#container.isRegistered(token, true) ? this.#container.resolve(token) : undefined;
  }

  readonly resolve = <T>(token: InjectionToken<T>): T => this.#container.resolve(token);

  connectorContext(signal: AbortSignal): ConnectorContext {
    const { logger, time } = this;
    return {
      job: this.#job,
      scheduler: time.scheduler,
      logger,
      signal,
      service: (token) => this.find(token),
    };
  }

  /** Disposes of what the child container has built. What the user built stays open. */
  async dispose(): Promise<void> {
    await this.#container.dispose();
  }
}
