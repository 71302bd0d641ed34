// The status bar item: whether the server runs, and whether it has finished with the file in view.

import * as vscode from "vscode";
import { isNet } from "./server";
import type { Server } from "./server";

const ACTIONS = [
  ["Open preview", "pnet.openPreview"],
  ["Show report", "pnet.showReport"],
  ["Restart server", "pnet.restartServer"],
  ["Show log", "pnet.showLog"],
] as const;

export function createStatusItem(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("pnet.status", vscode.StatusBarAlignment.Left);
  item.name = "pnet";
  const busy = new Set<string>();

  function update(): void {
    const document = vscode.window.activeTextEditor?.document;
    if (!document || !isNet(document)) {
      item.hide();
      return;
    }
    const isStopped = server.health === "stopped";
    const [icon, state] = isStopped
      ? ["error", "The server is not running."]
      : server.health === "starting" || busy.has(document.uri.toString())
        ? ["loading~spin", "Analysing…"]
        : ["pulse", "The analysis is up to date."];
    const links = ACTIONS.map(([title, command]) => `[${title}](command:${command})`);
    item.tooltip = new vscode.MarkdownString(`${state}\n\n${links.join(" · ")}`);
    item.tooltip.isTrusted = { enabledCommands: ACTIONS.map(([, command]) => command) };
    item.text = `$(${icon}) pnet`;
    item.accessibilityInformation = { label: `pnet: ${state}` };
    item.command = isStopped ? "pnet.showLog" : "pnet.showReport";
    item.backgroundColor = isStopped ? new vscode.ThemeColor("statusBarItem.errorBackground") : undefined;
    item.show();
  }

  update();
  return vscode.Disposable.from(
    item,
    server.onHealth(update),
    server.onStatus(({ uri, stage }) => {
      if (stage === "done") busy.delete(uri);
      else busy.add(uri);
      update();
    }),
    vscode.window.onDidChangeActiveTextEditor(update),
    vscode.workspace.onDidOpenTextDocument(update),
  );
}
