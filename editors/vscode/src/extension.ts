// The entry point. All that is known of nets is the server's; this extension only shows it.

import * as vscode from "vscode";
import { exportNet, importNet } from "./convert";
import { showDetail } from "./detail";
import { Preview } from "./preview";
import { findProgram, reporting } from "./program";
import * as protocol from "./protocol";
import { Reports } from "./report";
import { isNet, Server } from "./server";
import { createStatusItem } from "./status";

let running: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const assets = vscode.Uri.joinPath(context.extensionUri, "dist");
  const interceptors = new Map([
    ["pnet.showDetail", reporting((target: protocol.Target) => showDetail(server, target))],
    ["pnet.showTrace", reporting(replay)],
  ]);
  const server: Server = (running = new Server(context, interceptors));
  const reports = new Reports(server);

  async function replay(target: protocol.Target): Promise<void> {
    const traces = await (await server.client()).sendRequest(protocol.traces, target);
    if (traces.length === 0) {
      void vscode.window.showInformationMessage("The analysis has found no counterexample in this net.");
      return;
    }
    const choices = traces.map((trace) => ({ label: trace.title, description: `${trace.steps.length} steps`, trace }));
    const choice = choices.length === 1 ? choices[0] : await vscode.window.showQuickPick(choices, { title: "Replay" });
    if (choice) Preview.open(server, assets, vscode.Uri.parse(target.textDocument.uri), choice.trace);
  }

  const commands: Record<string, (uri?: vscode.Uri) => Promise<void> | void> = {
    openPreview: (uri) => {
      Preview.open(server, assets, uri ?? activeEditor().document.uri);
    },
    replayTrace: () => replay(cursor()),
    showReport: () => reports.show(cursor()),
    import: async (uri) => importNet(await findProgram(context), uri),
    export: async () => exportNet(await findProgram(context), activeEditor().document),
    restartServer: () => server.restart(),
    showLog: () => {
      server.log.show();
    },
  };
  context.subscriptions.push(
    ...Object.entries(commands).map(([id, command]) =>
      vscode.commands.registerCommand(`pnet.${id}`, reporting(command)),
    ),
    server.log,
    reports.register(),
    createStatusItem(server),
    vscode.workspace.onDidChangeConfiguration((change) => server.onSettings(change)),
  );
  await server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}

function activeEditor(): vscode.TextEditor {
  const editor = vscode.window.activeTextEditor;
  if (!editor || !isNet(editor.document)) throw new Error("Open a .pnet or PNML file first.");
  return editor;
}

function cursor(): protocol.Target {
  const { document, selection } = activeEditor();
  const { line, character } = selection.active;
  return { textDocument: { uri: document.uri.toString() }, position: { line, character } };
}
