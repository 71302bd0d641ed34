// Shows the report of `pnet analyze` beside the editor, as a read-only document.

import { posix } from "node:path";
import * as vscode from "vscode";
import * as protocol from "./protocol";
import type { Server } from "./server";

const SCHEME = "pnet-report";

export class Reports implements vscode.TextDocumentContentProvider {
  private readonly texts = new Map<string, string>();
  private readonly changes = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.changes.event;

  constructor(private readonly server: Server) {}

  register(): vscode.Disposable {
    return vscode.workspace.registerTextDocumentContentProvider(SCHEME, this);
  }

  provideTextDocumentContent(uri: vscode.Uri): string {
    return this.texts.get(uri.path) ?? "This report is out of date. Run `pnet: Show Report` again.";
  }

  async show({ textDocument }: protocol.Target): Promise<void> {
    const { text } = await (await this.server.client()).sendRequest(protocol.report, { textDocument });
    const name = posix.basename(vscode.Uri.parse(textDocument.uri).path, ".pnet");
    const uri = vscode.Uri.from({ scheme: SCHEME, path: `/${name} report.txt` });
    this.texts.set(uri.path, text);
    this.changes.fire(uri);
    await vscode.window.showTextDocument(uri, { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true });
  }
}
