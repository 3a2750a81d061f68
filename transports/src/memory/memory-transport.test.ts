import { describeTransportContract } from './contract.support.ts';
import { memoryTransport } from './memory-transport.ts';

describeTransportContract('memoryTransport', () => {
  const transport = memoryTransport();
  return { near: transport, far: transport };
});
