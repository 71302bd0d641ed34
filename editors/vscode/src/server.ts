// Starts and restarts the language server.

import * as vscode from "vscode";
import { DidChangeConfigurationNotification, LanguageClient, State } from "vscode-languageclient/node";
import type { ClientCapabilities, StaticFeature } from "vscode-languageclient/node";
import { describe, findProgram } from "./program";
import * as protocol from "./protocol";

export type Health = "starting" | "running" | "stopped";

/** Commands of the server's lenses and fixes that this editor shows better than a message could. */
export type Interceptors = ReadonlyMap<string, (target: protocol.Target) => Promise<void>>;

const LANGUAGES = ["pnet", "pnml"];

export function isNet(document: vscode.TextDocument): boolean {
  return LANGUAGES.includes(document.languageId);
}

const statusFeature: StaticFeature = {
  fillClientCapabilities(capabilities: ClientCapabilities) {
    const pnetStatus = { relaxed: true };
    capabilities.experimental = { ...(capabilities.experimental as object | undefined), pnetStatus };
  },
  getState: () => ({ kind: "static" }),
  initialize: () => undefined,
  clear: () => undefined,
};

export class Server {
  readonly log = vscode.window.createOutputChannel("pnet", { log: true });
  health: Health = "stopped";

  private readonly statusEmitter = new vscode.EventEmitter<protocol.Status>();
  private readonly healthEmitter = new vscode.EventEmitter<void>();
  readonly onStatus = this.statusEmitter.event;
  readonly onHealth = this.healthEmitter.event;
  /** Starts and stops wait for one another here. */
  private current: Promise<LanguageClient | undefined> = Promise.resolve(undefined);

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly interceptors: Interceptors,
  ) {}

  async client(): Promise<LanguageClient> {
    const client = await this.current;
    if (!client?.isRunning()) throw new Error("The pnet server is not running.");
    return client;
  }

  async restart(): Promise<void> {
    this.current = this.stop().then(() => this.start());
    await this.current;
  }

  async onSettings(change: vscode.ConfigurationChangeEvent): Promise<void> {
    if (change.affectsConfiguration("pnet.serverPath")) return this.restart();
    const client = await this.current;
    if (change.affectsConfiguration("pnet") && client?.isRunning()) {
      const settings = { pnet: vscode.workspace.getConfiguration("pnet") };
      await client.sendNotification(DidChangeConfigurationNotification.type, { settings });
    }
  }

  async stop(): Promise<void> {
    const client = await this.current;
    await client?.dispose().catch((error: unknown) => {
      this.log.warn(describe(error));
    });
  }

  private async start(): Promise<LanguageClient | undefined> {
    this.setHealth("starting");
    try {
      const command = await findProgram(this.context);
      this.log.info(`Starting ${command}`);
      const client = this.createClient(command);
      await client.start();
      return client;
    } catch (error) {
      this.setHealth("stopped");
      this.log.error(describe(error));
      void vscode.window.showErrorMessage(describe(error));
      return undefined;
    }
  }

  private createClient(command: string): LanguageClient {
    const client = new LanguageClient(
      "pnet",
      "pnet",
      { command, args: ["lsp"] },
      {
        documentSelector: LANGUAGES.map((language) => ({ language })),
        outputChannel: this.log,
        initializationOptions: () => vscode.workspace.getConfiguration("pnet"),
        middleware: {
          executeCommand: (id, args, next): unknown =>
            this.interceptors.get(id)?.(args[0] as protocol.Target) ?? next(id, args),
        },
      },
    );
    client.registerFeature(statusFeature);
    client.onNotification(protocol.status, (status) => {
      this.statusEmitter.fire({ ...status, uri: vscode.Uri.parse(status.uri).toString() });
    });
    client.onDidChangeState(({ newState }) => {
      this.setHealth(newState === State.Running ? "running" : newState === State.Starting ? "starting" : "stopped");
    });
    return client;
  }

  private setHealth(health: Health): void {
    this.health = health;
    this.healthEmitter.fire();
  }
}
