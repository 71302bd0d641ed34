// Saves the preview's drawing.

import * as vscode from "vscode";
import type { Picture } from "./messages";

export async function savePicture(net: vscode.Uri, { ending, data }: Picture): Promise<void> {
  const beside = net.with({ path: net.path.replace(/(\.[^./]*)?$/, `.${ending}`) });
  const target = await vscode.window.showSaveDialog({
    title: "Save the drawing",
    defaultUri: net.scheme === "untitled" ? undefined : beside,
    filters: { [ending.toUpperCase()]: [ending] },
  });
  if (target) await vscode.workspace.fs.writeFile(target, Buffer.from(data, ending === "png" ? "base64" : "utf8"));
}
