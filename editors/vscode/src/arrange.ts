// Moves a node, or removes all positions, by an edit of the text.

import * as vscode from "vscode";
import type { Movement } from "./messages";
import * as protocol from "./protocol";
import type { Server } from "./server";

export async function arrange(server: Server, uri: vscode.Uri, move?: Movement): Promise<void> {
  const client = await server.client();
  const answer = await client.sendRequest(protocol.arrange, { textDocument: { uri: uri.toString() }, move });
  const document = await vscode.workspace.openTextDocument(uri);
  const edit = new vscode.WorkspaceEdit();
  edit.set(uri, await client.protocol2CodeConverter.asTextEdits(answer?.edits ?? []));
  if (answer?.version !== document.version || !(await vscode.workspace.applyEdit(edit))) {
    throw new Error("The text has changed or cannot be edited, so the drawing stays as it was.");
  }
}
