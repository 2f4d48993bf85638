import { TextDocuments, TextDocumentSyncKind, type Connection, type TextEdit } from 'vscode-languageserver';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { formatSource } from '../language/format.ts';
import { colour, COLOURS } from './colours.ts';
import { complete } from './completion.ts';
import { diagnose } from './diagnostics.ts';
import { hover } from './hover.ts';
import { Names, unlessFaulty } from './names.ts';
import { openFile, type OpenFile } from './places.ts';

/** A pause in typing this long starts a check. */
const PAUSE_MS = 150;

/** Answers the Language Server Protocol on a connection, until the editor ends it. */
export function serve(connection: Connection): void {
  const documents = new TextDocuments(TextDocument);
  const waiting = new Map<string, NodeJS.Timeout>();
  const bufferAt = (uri: string): OpenFile => openFile(uri, documents.get(uri)?.getText() ?? '');
  const known = new Map<string, Names | undefined>();
  const namesAt = (uri: string): Names | undefined =>
    known.get(uri) ?? known.set(uri, Names.of(bufferAt(uri))).get(uri);

  const forget = (uri: string): void => {
    known.delete(uri);
    clearTimeout(waiting.get(uri));
    waiting.delete(uri);
  };
  const check = (uri: string): void => {
    try {
      void connection.sendDiagnostics({
        uri,
        version: documents.get(uri)?.version,
        diagnostics: diagnose(bufferAt(uri)),
      });
    } catch (error) {
      connection.console.error(`This is a bug in Weir: ${error instanceof Error ? error.stack : error}`);
    }
  };
  const checkSoon = ({ uri }: TextDocument): void => {
    forget(uri);
    waiting.set(uri, setTimeout(check, PAUSE_MS, uri));
  };

  connection.onInitialize(() => ({
    serverInfo: { name: 'weir' },
    capabilities: {
      textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
      hoverProvider: true,
      definitionProvider: true,
      completionProvider: { triggerCharacters: ['.', '"'] },
      documentFormattingProvider: true,
      semanticTokensProvider: { legend: { tokenTypes: [...COLOURS], tokenModifiers: [] }, full: true },
    },
  }));
  documents.onDidChangeContent(({ document }) => checkSoon(document));
  // Used files are read from the disk, so a save may change what any open file means.
  documents.onDidSave(() => documents.all().forEach(checkSoon));
  documents.onDidClose(({ document: { uri } }) => {
    forget(uri);
    void connection.sendDiagnostics({ uri, diagnostics: [] });
  });
  connection.onHover(({ textDocument: { uri }, position }) => hover(bufferAt(uri), namesAt(uri), position));
  connection.onDefinition(({ textDocument: { uri }, position }) => namesAt(uri)?.definitionAt(position));
  connection.onCompletion(({ textDocument: { uri }, position }) => complete(bufferAt(uri), position));
  connection.onDocumentFormatting(({ textDocument: { uri } }) => formattingEdits(documents.get(uri)));
  connection.languages.semanticTokens.on(({ textDocument: { uri } }) => colour(bufferAt(uri).text));
  documents.listen(connection);
  connection.listen();
}

function formattingEdits(document: TextDocument | undefined): TextEdit[] {
  if (document === undefined) return [];
  const text = document.getText();
  const newText = unlessFaulty(() => formatSource(document.uri, text)) ?? text;
  const range = { start: document.positionAt(0), end: document.positionAt(text.length) };
  return newText === text ? [] : [{ range, newText }];
}
