import { runSuites } from '../support/suites.ts';
import { speed } from './suites/speed.ts';
import { gustavson } from './suites/gustavson.ts';
import { files } from './suites/files.ts';
import { mapping } from './suites/mapping.ts';
import { step } from './suites/step.ts';
import { sweep } from './suites/sweep.ts';
import { traces } from './suites/traces.ts';
import { gemmini } from './suites/gemmini.ts';
import { mergingDesigns } from './suites/merging-designs.ts';
import { aespa, iops, spahet } from './suites/planned-designs.ts';
import { int8Designs } from './suites/int8-designs.ts';
import { estimator } from './suites/estimator.ts';
import { wideArrays } from './suites/wide-arrays.ts';

await runSuites({
  speed,
  gustavson,
  files,
  step,
  traces,
  gemmini,
  mergingDesigns,
  iops,
  aespa,
  spahet,
  int8Designs,
  mapping,
  sweep,
  estimator,
  wideArrays,
});
