// Imports and exports nets with `pnet convert`.

import { extname } from "node:path";
import * as vscode from "vscode";
import { describe, run, withoutLinks } from "./program";
import type { Output } from "./program";
import { sentences } from "./sentences";

const FORMATS = new Map([
  [".net", "tina"],
  [".lola", "lola"],
]);

/** Opens the net as a new, unsaved document. */
export async function importNet(program: string, given?: vscode.Uri): Promise<void> {
  const [source] = given ? [given] : ((await vscode.window.showOpenDialog({ title: "Import a Petri net" })) ?? []);
  const output = source && (await convert(program, source, ["--to", "pnet"]));
  if (!output) return;
  await vscode.window.showTextDocument(
    await vscode.workspace.openTextDocument({ language: "pnet", content: output.stdout }),
  );
}

export async function exportNet(program: string, document: vscode.TextDocument): Promise<void> {
  const source = document.isDirty || document.isUntitled ? await vscode.workspace.save(document.uri) : document.uri;
  if (!source) return;
  const target = await vscode.window.showSaveDialog({
    title: "Export the net",
    defaultUri: source.with({ path: `${source.path.replace(/\.pnet$/, "")}.pnml` }),
    filters: { PNML: ["pnml", "xml"], Tina: ["net"], LoLA: ["lola"] },
  });
  if (!target) return;
  const format = FORMATS.get(extname(target.path).toLowerCase()) ?? "pnml";
  if (await convert(program, source, ["--to", format, `--output=${target.fsPath}`])) {
    vscode.window.setStatusBarMessage(`Exported ${vscode.workspace.asRelativePath(target)}`, 5000);
  }
}

/** Asks before it loses anything, and shows the converter's notes. */
async function convert(program: string, source: vscode.Uri, options: string[]): Promise<Output | undefined> {
  let output;
  try {
    output = await run(program, ["convert", ...options, "--", source.fsPath]);
  } catch (error) {
    const detail = sentences(describe(error));
    if (!describe(error).includes("`--lossy`") || options.includes("--lossy"))
      throw new Error(detail, { cause: error });
    const question = "The net cannot be converted as it is.";
    const answer = await vscode.window.showWarningMessage(question, { modal: true, detail }, "Convert with Losses");
    return answer && convert(program, source, [...options, "--lossy"]);
  }
  if (output.stderr) void vscode.window.showWarningMessage(withoutLinks(sentences(output.stderr)));
  return output;
}
