// The preview panel. It follows one document, asks the server for drawings, and relays clicks.

import { posix } from "node:path";
import * as vscode from "vscode";
import { arrange } from "./arrange";
import { Game } from "./game";
import type { FromPage, Movement, ToPage } from "./messages";
import { pageHtml } from "./page";
import { savePicture } from "./picture";
import { describe, reporting } from "./program";
import * as protocol from "./protocol";
import { isNet } from "./server";
import type { Server } from "./server";

export class Preview {
  private static shown: Preview | undefined;

  private game = new Game();
  private drawing: protocol.Drawing | undefined;
  /** What a large net is drawn around: the cursor, or the transition last fired. */
  private interest: Pick<protocol.DrawParams, "position" | "focus"> = {};
  private showsGraph = false;
  private isDrawing = false;
  private isOutdated = false;

  static open(server: Server, assets: vscode.Uri, uri: vscode.Uri, counterexample?: protocol.Trace): void {
    const preview = (Preview.shown ??= new Preview(server, assets, uri));
    preview.follow(uri);
    if (counterexample) {
      preview.game = new Game(counterexample);
      preview.followGame();
    }
    preview.panel.reveal(undefined, !counterexample);
  }

  private readonly panel: vscode.WebviewPanel;

  private constructor(
    private readonly server: Server,
    assets: vscode.Uri,
    private uri: vscode.Uri,
  ) {
    const column = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    const options = { enableScripts: true, retainContextWhenHidden: true, localResourceRoots: [assets] };
    this.panel = vscode.window.createWebviewPanel("pnet.preview", "Preview", column, options);
    this.panel.iconPath = vscode.Uri.joinPath(assets, "../media/icon.svg");
    this.panel.webview.html = pageHtml(this.panel.webview, assets);
    const listeners = vscode.Disposable.from(
      this.panel.webview.onDidReceiveMessage(reporting((message: FromPage) => this.receive(message))),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        // The steps may no longer show what the title says.
        if (contentChanges.length > 0 && document.uri.toString() === this.uri.toString()) this.game.title = undefined;
      }),
      this.panel.onDidChangeViewState(() => void this.refresh()),
      server.onStatus((status) => {
        if (status.uri === this.uri.toString()) void this.refresh();
      }),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
        if (textEditor.document.uri.toString() === this.uri.toString()) this.follow(this.uri);
      }),
      vscode.window.onDidChangeActiveTextEditor((editor) => {
        // A file that the net uses is part of what is drawn, and no new subject.
        if (editor && isNet(editor.document) && !this.uses(editor.document.uri)) this.follow(editor.document.uri);
      }),
    );
    this.panel.onDidDispose(() => {
      listeners.dispose();
      Preview.shown = undefined;
    });
  }

  private uses(uri: vscode.Uri): boolean {
    return (
      this.drawing?.nodes.some((node) => vscode.Uri.parse(node.location.uri).toString() === uri.toString()) ?? false
    );
  }

  private editor(): vscode.TextEditor | undefined {
    const editors = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors];
    return editors.find((editor) => editor?.document.uri.toString() === this.uri.toString());
  }

  private follow(uri: vscode.Uri): void {
    if (uri.toString() !== this.uri.toString()) {
      [this.uri, this.game, this.drawing] = [uri, new Game(), undefined];
    }
    this.panel.title = `Preview ${posix.basename(uri.path)}`;
    const cursor = this.editor()?.selection.active;
    this.interest = { position: cursor && { line: cursor.line, character: cursor.character } };
    void this.refresh();
  }

  private followGame(): void {
    this.interest = { focus: this.game.trace[Math.max(0, this.game.step - 1)] };
    void this.refresh();
  }

  private async receive(message: FromPage): Promise<void> {
    switch (message.type) {
      case "arrange":
        return this.arrange(message.move);
      case "save":
        return savePicture(this.uri, message);
      case "ready":
        void this.refresh();
        return;
      case "reveal":
        this.reveal(message.name);
        return;
      case "fire":
        this.game.fire(message.name);
        break;
      case "go":
        this.game.go(message.step);
        break;
      case "move":
        this.game.move(message.steps);
        break;
      case "visit":
        this.game.go(0);
        for (const name of this.drawing?.paths[message.marking] ?? []) this.game.fire(name);
        break;
      case "show":
        this.showsGraph = message.graph;
    }
    this.followGame();
  }

  private async arrange(move?: Movement): Promise<void> {
    try {
      await arrange(this.server, this.uri, move);
      // Undo goes to whatever has the focus.
      const editor = this.editor();
      if (editor) await vscode.window.showTextDocument(editor.document, editor.viewColumn);
    } finally {
      void this.refresh();
    }
  }

  private reveal(name: string): void {
    const location = this.drawing?.nodes.find((node) => node.name === name)?.location;
    if (!location) return;
    const { start, end } = location.range;
    const selection = new vscode.Range(start.line, start.character, end.line, end.character);
    const viewColumn = this.editor()?.viewColumn ?? vscode.ViewColumn.One;
    void vscode.window.showTextDocument(vscode.Uri.parse(location.uri), { selection, viewColumn }).then(() => {
      // One declaration may stand for a whole family; the drawing stays with the member clicked.
      this.interest = { focus: name };
      void this.refresh();
    });
  }

  /** One request at a time; whatever changes meanwhile is drawn once, afterwards. */
  private async refresh(): Promise<void> {
    this.isOutdated = true;
    if (this.isDrawing) return;
    this.isDrawing = true;
    while (this.takeOutdated()) {
      const subject = this.subject();
      const message = await this.draw().catch((error: unknown): ToPage => ({
        type: "problem",
        text: describe(error),
        subject,
      }));
      if (message && Preview.shown === this) void this.panel.webview.postMessage(message);
    }
    this.isDrawing = false;
  }

  private subject(): string {
    return `${this.showsGraph ? "markings" : "net"} of ${this.uri.toString()}`;
  }

  private takeOutdated(): boolean {
    const wasOutdated = this.isOutdated;
    this.isOutdated = false;
    return wasOutdated && Preview.shown === this && this.panel.visible;
  }

  private async draw(): Promise<ToPage | undefined> {
    const { game, uri, interest } = this;
    const [subject, played] = [this.subject(), game.played()];
    const { trace, title, cycleStart } = game;
    const params = {
      textDocument: { uri: uri.toString() },
      ...interest,
      centre: this.drawing?.centre ?? undefined,
      trace: played,
      graph: this.showsGraph,
    };
    const drawing = await (await this.server.client()).sendRequest(protocol.draw, params);
    if (game !== this.game) return undefined;
    if (!drawing) {
      const isOpen = vscode.workspace.textDocuments.some((document) => document.uri.toString() === uri.toString());
      const text = isOpen ? "The drawing waits until the text has no errors." : "The file is closed.";
      return { type: "problem", text, subject };
    }
    this.drawing = drawing;
    // An edit may have made a step impossible. The game goes back to the one before it.
    if (drawing.fired < played.length) game.go(Math.min(game.step, drawing.fired));
    const selected = drawing.marking === null ? drawing.selected : [drawing.marking];
    for (const { name, label } of drawing.choices) game.labels.set(name, label);
    const labels = trace.map((name) => game.labels.get(name) ?? name);
    return {
      type: "view",
      view: { ...drawing, subject, selected, trace, labels, step: drawing.fired, title, cycleStart },
    };
  }
}
