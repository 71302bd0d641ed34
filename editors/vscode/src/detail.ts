// Shows what a lens stands for, in a panel beside the editor that runs no script.

import * as vscode from "vscode";
import * as protocol from "./protocol";
import type { Server } from "./server";

let panel: vscode.WebviewPanel | undefined;

export async function showDetail(server: Server, target: protocol.Target): Promise<void> {
  const detail = await (await server.client()).sendRequest(protocol.detail, target);
  if (!detail) throw new Error("There is nothing to show here any more.");
  const body = await vscode.commands.executeCommand<string>("markdown.api.render", detail.markdown);
  if (!panel) {
    const column = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    panel = vscode.window.createWebviewPanel("pnet.detail", "Detail", column, { localResourceRoots: [] });
    panel.onDidDispose(() => (panel = undefined));
  }
  panel.webview.html = `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
  <style>body { line-height: 1.6; }</style>
</head>
<body>${body}</body>
</html>`;
  panel.reveal(undefined, true);
}
