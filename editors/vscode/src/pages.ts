// Shows the server's longer texts beside the editor, as read-only documents.

import { posix } from "node:path";
import * as vscode from "vscode";
import * as protocol from "./protocol";
import type { Server } from "./server";

const SCHEME = "pnet-page";

export class Pages implements vscode.TextDocumentContentProvider {
  private readonly texts = new Map<string, string>();
  private readonly changes = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.changes.event;

  constructor(private readonly server: Server) {}

  register(): vscode.Disposable {
    return vscode.workspace.registerTextDocumentContentProvider(SCHEME, this);
  }

  provideTextDocumentContent(uri: vscode.Uri): string {
    return this.texts.get(uri.path) ?? "This page is from an earlier session. Ask for it again.";
  }

  async showDetail(target: protocol.Target): Promise<void> {
    const detail = await (await this.server.client()).sendRequest(protocol.detail, target);
    if (!detail) throw new Error("There is nothing to show here until the text has no errors.");
    await vscode.commands.executeCommand("markdown.showPreviewToSide", this.store("/pnet detail.md", detail.markdown));
  }

  async showReport({ textDocument }: protocol.Target): Promise<void> {
    const { text } = await (await this.server.client()).sendRequest(protocol.report, { textDocument });
    const name = posix.basename(vscode.Uri.parse(textDocument.uri).path, ".pnet");
    const options = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    await vscode.window.showTextDocument(this.store(`/${name} report.txt`, text), options);
  }

  private store(path: string, text: string): vscode.Uri {
    const uri = vscode.Uri.from({ scheme: SCHEME, path });
    this.texts.set(path, text);
    this.changes.fire(uri);
    return uri;
  }
}
