// VS Code loads extensions as CommonJS.
/* global require, exports */
// eslint-disable-next-line @typescript-eslint/no-require-imports
const { LanguageClient } = require('vscode-languageclient/node');

// Through a shell, because on Windows npm installs `weir` as a script.
const server = { command: 'weir', args: ['lsp'], options: { shell: process.platform === 'win32' } };
const client = new LanguageClient('weir', 'Weir', server, { documentSelector: [{ language: 'weir' }] });

exports.activate = () => client.start();
exports.deactivate = () => client.stop();
