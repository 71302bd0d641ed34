// Shows the report of `pnet analyze` beside the editor, as a read-only document that follows the text.

import { posix } from "node:path";
import * as vscode from "vscode";
import { follow, nameOf } from "./following";
import * as protocol from "./protocol";
import type { Server } from "./server";

const SCHEME = "pnet-report";

interface Shown {
  text: string;
  following: vscode.Disposable;
}

export class Reports implements vscode.TextDocumentContentProvider {
  /** By the net's URI, which is the query of the report's. */
  private readonly shown = new Map<string, Shown>();
  private readonly changes = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.changes.event;

  constructor(private readonly server: Server) {}

  register(): vscode.Disposable {
    return vscode.Disposable.from(
      vscode.workspace.registerTextDocumentContentProvider(SCHEME, this),
      // A change is lost while the document is still being opened.
      vscode.workspace.onDidOpenTextDocument(({ uri }) => {
        if (uri.scheme === SCHEME) this.changes.fire(uri);
      }),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => {
        if (uri.scheme !== SCHEME) return;
        this.shown.get(uri.query)?.following.dispose();
        this.shown.delete(uri.query);
      }),
    );
  }

  provideTextDocumentContent(uri: vscode.Uri): string {
    const net = vscode.Uri.parse(uri.query);
    const shown = this.shown.get(uri.query) ?? this.start(uri, net);
    return `Report on ${nameOf(net)}\n\n${shown.text}`;
  }

  async show({ textDocument }: protocol.Target): Promise<void> {
    const name = posix.basename(vscode.Uri.parse(textDocument.uri).path, ".pnet");
    const uri = vscode.Uri.from({ scheme: SCHEME, path: `/${name} report.txt`, query: textDocument.uri });
    await vscode.window.showTextDocument(uri, { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true });
  }

  private start(uri: vscode.Uri, net: vscode.Uri): Shown {
    const show = (text: string): void => {
      shown.text = text;
      this.changes.fire(uri);
    };
    const ask = async (): Promise<string> => {
      const client = await this.server.client();
      const report = await client.sendRequest(protocol.report, { textDocument: { uri: uri.query } });
      return report?.text ?? "The file is closed.";
    };
    const shown = { text: "Analysing…", following: follow(this.server, net, { ask, show, excuse: show }) };
    this.shown.set(uri.query, shown);
    return shown;
  }
}
