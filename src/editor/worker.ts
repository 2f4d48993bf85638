import { parentPort } from 'node:worker_threads';
import { JOBS, type JobName, type Question } from './jobs.ts';

parentPort?.on('message', ([job, question]: [JobName, Question]) =>
  parentPort?.postMessage(JOBS[job](question)),
);
