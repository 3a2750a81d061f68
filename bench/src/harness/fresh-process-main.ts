import { once } from 'node:events';

type Request = { module: string; name: string; args: unknown[] };

const [{ module, name, args }] = (await once(process, 'message')) as [Request];
const exported = (await import(module)) as Record<string, (...args: unknown[]) => unknown>;
const result = await exported[name]!(...args);
process.send!({ result }, () => process.exit());
