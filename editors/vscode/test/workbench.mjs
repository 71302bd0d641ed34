// Starts code-server with the extension installed, and drives it through Chromium as a user would.

import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";

/** In milliseconds. Generous, since the machine may be slow. Nothing waits this long unless it fails. */
const PATIENCE = Number(process.env.PATIENCE ?? 120_000);
/** For one try of a step that is tried again. */
export const BRIEFLY = { timeout: 8_000 };

const SETTINGS = {
  "chat.disableAIFeatures": true,
  "editor.minimap.enabled": false,
  "files.autoSave": "off",
  "files.simpleDialog.enable": true,
  "git.enabled": false,
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
};

function variable(name) {
  if (!process.env[name]) throw new Error(`Set ${name}; see docs/editors.md.`);
  return process.env[name];
}

/** Tries until the action no longer throws. */
export async function eventually(action) {
  const deadline = Date.now() + PATIENCE;
  for (;;) {
    try {
      return await action();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(200);
    }
  }
}

export class Workbench {
  scratch = mkdtempSync(join(tmpdir(), "pnet-vscode-"));
  folder = join(this.scratch, "nets");

  async start(files, settings = {}, context = {}) {
    for (const file of files) cpSync(file, join(this.folder, file.split("/").at(-1)));
    mkdirSync(join(this.folder, ".vscode"));
    this.configure({});
    mkdirSync(join(this.scratch, "user/User"), { recursive: true });
    writeFileSync(join(this.scratch, "user/User/settings.json"), JSON.stringify({ ...SETTINGS, ...settings }));
    const password = randomUUID();
    const env = { PATH: "/usr/bin:/bin", HOME: this.scratch, EXTENSIONS_GALLERY: "{}", PASSWORD: password };
    const node = variable("CODE_SERVER_NODE");
    const common = [
      variable("CODE_SERVER"),
      `--user-data-dir=${this.scratch}/user`,
      `--extensions-dir=${this.scratch}/extensions`,
    ];
    execFileSync(node, [...common, "--install-extension", variable("VSIX")], { env });

    const off = ["telemetry", "update-check", "workspace-trust", "getting-started-override", "proxy"];
    const options = ["--bind-addr=127.0.0.1:0", "--auth=password", ...off.map((feature) => `--disable-${feature}`)];
    this.server = spawn(node, [...common, ...options], { env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
    let log = "";
    for (const stream of [this.server.stdout, this.server.stderr]) stream.on("data", (data) => (log += data));
    const address = await eventually(() => {
      const found = /listening on (http:\/\/127\.0\.0\.1:\d+)/.exec(log);
      if (!found) throw new Error(`code-server did not start:\n${log}`);
      return found[1];
    });

    const args = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
    this.browser = await chromium.launch({ args, executablePath: variable("CHROMIUM"), timeout: PATIENCE });
    this.page = await this.browser.newPage({ viewport: { width: 1400, height: 860 }, ...context });
    this.page.setDefaultTimeout(PATIENCE);
    await this.page.request.post(`${address}/login`, { form: { password } });
    await this.page.goto(`${address}/?folder=${encodeURIComponent(this.folder)}`);
    await this.page.locator(".explorer-folders-view .monaco-list-row").first().waitFor();
  }

  async stop() {
    await this.browser?.close();
    if (this.server?.exitCode === null) {
      process.kill(-this.server.pid, "SIGKILL");
      await once(this.server, "exit");
    }
    rmSync(this.scratch, { recursive: true, force: true, maxRetries: 5 });
  }

  get editor() {
    return this.page.locator(".editor-group-container").first().locator(".editor-instance .monaco-editor").first();
  }

  get webview() {
    return this.page.frameLocator("iframe.webview").last().frameLocator("#active-frame");
  }

  line(text) {
    return this.editor.locator(".view-line", { hasText: text });
  }

  configure(settings) {
    writeFileSync(join(this.folder, ".vscode/settings.json"), JSON.stringify(settings));
  }

  read(name) {
    return readFileSync(join(this.folder, name), "utf8");
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  /** Types into the quick input, and takes the entry with this label. */
  async pick(typed, label) {
    await eventually(async () => {
      await this.press("Escape");
      await this.page.locator(".command-center-center").click(BRIEFLY);
      await this.page.locator(".quick-input-box input").fill(typed, BRIEFLY);
      // The whole label: the part of a longer one that matches is an element too.
      const whole = new RegExp(`^${label.replace(/\W/g, "\\$&")}$`);
      const entry = this.page.locator(".quick-input-list .label-name", { hasText: whole });
      await entry.first().click(BRIEFLY);
    });
  }

  async command(title) {
    await this.pick(`>${title}`, title);
  }

  /** Shows this file alone, once the server has finished with it. */
  async open(name) {
    await this.command("File: Save All Files");
    await this.command("View: Close All Editor Groups");
    await this.pick(name, name);
    await this.page.locator(`.monaco-editor[data-uri$="/${name}"] .view-line`).first().waitFor();
    await this.page.getByLabel("pnet: The analysis is up to date.").first().waitFor();
  }

  /** The middle of the first occurrence of `word` in the line that holds `line`. */
  async find(line, word) {
    const row = this.line(line).first();
    return row.evaluate((element, wanted) => {
      const page = element.ownerDocument;
      const texts = page.createTreeWalker(element, 4);
      while (texts.nextNode()) {
        const start = texts.currentNode.data.indexOf(wanted);
        if (start < 0) continue;
        const range = page.createRange();
        range.setStart(texts.currentNode, start);
        range.setEnd(texts.currentNode, start + wanted.length);
        const { x, y, width, height } = range.getBoundingClientRect();
        return [x + width / 2, y + height / 2];
      }
      throw new Error(`no ${wanted} in this line`);
    }, word);
  }

  async click(line, word) {
    await this.page.mouse.click(...(await this.find(line, word)));
  }

  /** Rests the pointer on a word until a hover holds this text. */
  async hover(line, word, text) {
    await eventually(async () => {
      await this.page.mouse.move(0, 0);
      await this.page.mouse.move(...(await this.find(line, word)), { steps: 3 });
      await this.page.locator(".monaco-hover:visible", { hasText: text }).waitFor(BRIEFLY);
    });
  }

  /** Saves until the file on disk matches. Wait for an edit to show first: Escape would cancel it. */
  async saved(name, pattern) {
    await eventually(async () => {
      await this.command("File: Save All Files");
      if (!pattern.test(this.read(name))) throw new Error(`${name} does not match ${pattern}:\n${this.read(name)}`);
    });
  }
}
