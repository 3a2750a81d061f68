// Runs job.ts from code, on two subtasks and with a checkpoint every 30 seconds.
import { memoryStore, runJob } from 'millrace/actors';
import job from './job.ts';

await runJob(job, { parallelism: 2, checkpoints: { store: memoryStore(), every: '30s' } }).done;
