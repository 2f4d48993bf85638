/** Runs the suites whose names start with a word on the command line, or all of them. Sets the exit code. */
export async function runSuites(suites: Record<string, (isQuick: boolean) => unknown>) {
  const words = process.argv.slice(2).filter((word) => word !== '--quick');
  const chosen = Object.entries(suites).filter(
    ([name]) => words.length === 0 || words.some((word) => name.startsWith(word)),
  );
  if (chosen.length === 0) {
    console.error(`No suite matches. There are: ${Object.keys(suites).join(', ')}.`);
    process.exitCode = 2;
  }
  for (const [name, suite] of chosen) {
    console.log(`\n## ${name}\n`);
    await suite(process.argv.includes('--quick'));
  }
}
