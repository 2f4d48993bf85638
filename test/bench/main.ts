import { runSuites } from '../support/suites.ts';
import { dram } from './suites/dram.ts';
import { gustavson } from './suites/gustavson.ts';

await runSuites({
  gustavson,
  dram,
});
