import { runSuites } from '../support/suites.ts';
import { plasticine, sara, spatial } from './suites/fabrics.ts';
import { dramsim3 } from './suites/dramsim3.ts';
import { gemmini } from './suites/gemmini.ts';
import { scaleSim } from './suites/scalesim.ts';
import { sstStonne } from './suites/sststonne.ts';
import { matrices } from './suites/matrices.ts';
import { analysis } from './suites/analysis.ts';
import { step } from './suites/step.ts';
import { mcar } from './suites/mcar.ts';
import { flexagon } from './suites/flexagon.ts';
import { sparch } from './suites/sparch.ts';
import { spada } from './suites/spada.ts';
import { iops } from './suites/iops.ts';
import { aespa } from './suites/aespa.ts';
import { spahet } from './suites/spahet.ts';
import { zed } from './suites/zed.ts';
import { canon } from './suites/canon.ts';
import { comparison } from './suites/comparison.ts';
import { revet } from './suites/revet.ts';
import { capstan } from './suites/capstan.ts';
import { estimator } from './suites/estimator.ts';
import { trapezoid } from './suites/trapezoid.ts';
import { hit } from './suites/hit.ts';
import { shortcuts } from './suites/shortcuts.ts';

await runSuites({
  shortcuts,
  sstStonne,
  scaleSim,
  dramsim3,
  matrices,
  gemmini,
  step,
  analysis,
  mcar,
  flexagon,
  sparch,
  spada,
  iops,
  aespa,
  spahet,
  zed,
  canon,
  comparison,
  spatial,
  plasticine,
  sara,
  revet,
  capstan,
  estimator,
  trapezoid,
  hit,
});
