import { runSuites } from '../support/suites.ts';
import { gustavson } from './suites/gustavson.ts';

await runSuites({
  gustavson,
});
