import * as z from 'zod/mini';
import { fail } from '../diagnostics/diagnostic.ts';
import { LIMITS } from '../diagnostics/limits.ts';
import { lineSpan } from '../diagnostics/span.ts';
import { readText } from '../io/read-file.ts';
import { ELEMENT_NAMES } from '../tensor/element-type.ts';
import type { EnergyTable } from './energy.ts';

const cost = z.number().check(z.minimum(0));
const positive = z.number().check(z.positive());

const TABLE: z.ZodMiniType<EnergyTable> = z.strictObject({
  format: z.literal(1),
  name: z.string(),
  source: z.optional(z.string()),
  multiplyAdd: z.partialRecord(
    z.enum(ELEMENT_NAMES),
    z.strictObject({ picojoules: cost, squareMicrometres: cost }),
  ),
  onChip: z
    .array(z.strictObject({ capacityBytes: positive, picojoulesPerByte: positive }))
    .check(z.minLength(1)),
  onChipSquareMicrometresPerByte: cost,
  offChipPicojoulesPerByte: cost,
  instructionPicojoules: cost,
});

/** Reads the FILE of `--energy`. */
export function readEnergyTable(path: string): EnergyTable {
  const text = readText(path, LIMITS.sourceBytes);
  const refuse = (reason: string, offset: number): never =>
    fail('bad-file', `this is not an energy table: ${reason}`, {
      span: lineSpan(path, text.slice(0, Math.max(0, offset)).split('\n').length),
      help: 'Start from a copy of programs/energy/45nm.json in the package.',
    });
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    refuse('it is not JSON', Number(/position (\d+)/.exec(String(error))?.[1] ?? text.length));
  }
  const parsed = TABLE.safeParse(json);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const keys = [...issue.path, ...(issue.code === 'unrecognized_keys' ? issue.keys.slice(0, 1) : [])].map(
    String,
  );
  const offset = keys.reduce((from, key) => Math.max(from, text.indexOf(`"${key}"`, from)), 0);
  return refuse(`\`${keys.join('.')}\` is missing, unknown or wrong`, offset);
}
