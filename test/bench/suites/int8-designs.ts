import { reportOf } from '../../support/simulate.ts';
import { target, timed } from '../measure.ts';

const WORKLOADS: [program: string, label: string, inputs: Record<string, string>][] = [
  ['sparse/zed', 'R19', { A: 'random:512x128:density=0.364', B: 'random:128x784:density=0.53' }],
  ['sparse/canon', '70% sparsity', { A: 'random:512x512:density=0.3', B: 'random:512x128' }],
  [
    'sparse/canon-sddmm',
    'a mask of 70% sparsity',
    { A: 'random:512x128', B: 'random:128x512', Mask: 'random:512x512:density=0.3' },
  ],
];

/** ZeD and Canon on workloads of their papers, with compiling, planning and the check. */
export function int8Designs() {
  for (const [program, label, inputs] of WORKLOADS) {
    const { result, seconds } = timed(() => reportOf(program, { inputs }));
    const millions = result.multiplies / seconds / 1e6;
    target(
      `${program} on ${label}`,
      `${millions.toFixed(1)} million multiplies a second`,
      '1 million',
      millions >= 1,
    );
  }
}
