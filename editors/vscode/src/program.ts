// Finds the `pnet` program.

import { execFile } from "node:child_process";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { promisify } from "node:util";
import * as vscode from "vscode";

export interface Output {
  stdout: string;
  stderr: string;
}

/** Rejects with what the program wrote to standard error. */
export async function run(program: string, args: string[]): Promise<Output> {
  try {
    return await promisify(execFile)(program, args, { maxBuffer: Infinity });
  } catch (error) {
    const { stderr, message } = error as Error & Partial<Output>;
    throw new Error(stderr?.trim() ? stderr.trim() : message, { cause: error });
  }
}

/** The setting if it is given, else the bundled program, else the one on PATH. */
export async function findProgram(context: vscode.ExtensionContext): Promise<string> {
  const name = process.platform === "win32" ? "pnet.exe" : "pnet";
  const setting = vscode.workspace.getConfiguration("pnet").get("serverPath", "").trim();
  const candidates = setting ? [expand(setting)] : [context.asAbsolutePath(`bin/${name}`), name];
  const failures = [];
  for (const candidate of candidates) {
    try {
      if ((await run(candidate, ["--version"])).stdout.startsWith("pnet ")) return candidate;
      failures.push(`${candidate} (another program)`);
    } catch (error) {
      failures.push(`${candidate} (${describe(error).endsWith("ENOENT") ? "not found" : describe(error)})`);
    }
  }
  throw new Error(`No pnet program runs. Tried: ${failures.join("; ")}. The setting pnet.serverPath can name one.`);
}

function expand(setting: string): string {
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? homedir();
  const path = setting.replace(/^~(?=[/\\])/, homedir).replace("${workspaceFolder}", () => folder);
  return /[/\\]/.test(path) ? resolve(folder, path) : path;
}

export function describe(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** For a notification, where `[text](target)` in a user's name would become a link. */
export function withoutLinks(text: string): string {
  return text.replaceAll("](", "] (");
}

/** Shows a failure as its own message, and not as that of a command that crashed. */
export function reporting<T>(action: (argument: T) => Promise<void> | void): (argument: T) => Promise<void> {
  return async (argument) => {
    try {
      await action(argument);
    } catch (error) {
      void vscode.window.showErrorMessage(withoutLinks(describe(error)));
    }
  };
}
