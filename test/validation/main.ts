import { runSuites } from '../support/suites.ts';

await runSuites({});
