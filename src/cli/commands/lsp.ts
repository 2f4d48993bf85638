import { createConnection } from 'vscode-languageserver/node.js';
import { serve } from '../../editor/server.ts';
import { EXIT } from '../terminal.ts';

/** The process lives on after this returns, for as long as its standard input is open. */
export function lsp(): number {
  serve(createConnection(process.stdin, process.stdout));
  return EXIT.done;
}
