/** Every kind of error that a user can cause, with what it means. */
export const ERROR_CODES = {
  syntax: 'The text does not follow the grammar.',
  'unknown-name': 'A name is used but never declared.',
  'duplicate-name': 'A name is declared twice.',
  'unknown-setting': 'A call names a setting that the operator, memory or function does not have.',
  'missing-argument': 'A call leaves out something that has no default.',
  'bad-setting': 'A setting has a value outside its range.',
  'bad-parameter': 'A parameter or input given from outside does not suit the program.',
  'type-mismatch': 'A value has a type that its place does not accept.',
  'unit-mismatch': 'A quantity has the wrong unit, or none.',
  'rank-mismatch': 'A stream has too few or too many dimensions.',
  'shape-mismatch': 'Two sizes that must agree differ.',
  misplaced: 'A construct stands where it has no meaning.',
  unconnected: 'A feedback stream is never fed, or is fed twice.',
  circular: 'A declaration or a file depends on itself.',
  requirement: 'A `require` of the program does not hold.',
  'needs-recompile': 'A compiled graph was given a value that would change its structure.',
  'missing-file': 'A file cannot be read or written.',
  'bad-file': 'A file is damaged, cut short, or not in the format that it claims.',
  'too-large': 'A size passes one of the stated limits.',
  'does-not-fit': 'A program needs more of something than its fabric has.',
  'run-fault': 'The simulated program did something impossible, such as reading outside a tensor.',
  runaway: 'A loop goes on without time passing.',
  deadlock: 'Nothing can move, and work remains.',
  'wrong-output': 'An output differs from its `expect`.',
} as const;

export type ErrorCode = keyof typeof ERROR_CODES;
