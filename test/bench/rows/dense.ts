import { quickestWhole, runWhole } from '../child/run.ts';
import { randomProduct, showUsage, type Row } from './row.ts';

const program = 'dense/gemmini';

export function gemmini512(): Row[] {
  const usage = quickestWhole({ program, inputs: randomProduct(512, 512, 512) });
  return [
    {
      work: '`dense/gemmini`, 512³, with values',
      target: '1.5 s',
      figure: showUsage(usage),
      isMet: usage.seconds <= 1.5,
      peer: 'CoSim 92 s, SCALE-Sim about 100 s, recorded',
    },
  ];
}

export function gemmini2048(): Row[] {
  const usage = runWhole({ program, inputs: randomProduct(2048, 2048, 2048) }, '--timing-only');
  return [
    {
      work: '`dense/gemmini`, 2048³, timing only',
      target: '20 s, 300 MB',
      figure: showUsage(usage),
      isMet: usage.seconds <= 20 && usage.megabytes <= 300,
      peer: 'MILES 440 s, published',
    },
  ];
}

export function resnet(): Row[] {
  const usage = runWhole({ program }, '--layers', 'resnet50', '--timing-only');
  const work = 'ResNet-50 on `dense/gemmini`, timing only';
  return [{ work, target: '30 s', figure: showUsage(usage), isMet: usage.seconds <= 30 }];
}
