// Builds the server and the extension, and packs both into a .vsix for one platform.
// Options: --server FILE takes a server that is already built; --target PLATFORM and --out FILE go to vsce;
// --screenshot URL is where the README's picture is published.

import { createVSIX } from "@vscode/vsce";
import { build } from "esbuild";
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import process from "node:process";
import { fileURLToPath, URL } from "node:url";
import { parseArgs } from "node:util";

const { values: options } = parseArgs({
  options: {
    server: { type: "string" },
    target: { type: "string" },
    out: { type: "string" },
    screenshot: { type: "string" },
  },
});
const target = options.target ?? `${process.platform}-${process.arch}`;
const packagePath = options.out && resolve(options.out);
const givenServer = options.server && resolve(options.server);
process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** @returns {string} The program's path, which depends on Cargo's configuration. */
function buildServer() {
  const command = ["build", "--release", "--locked", "--bin", "pnet", "--message-format=json-render-diagnostics"];
  const log = execFileSync("cargo", command, {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
    maxBuffer: Infinity,
  });
  return log
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).executable)
    .find(Boolean);
}

const server = givenServer ?? buildServer();
for (const folder of ["bin", "dist"]) rmSync(folder, { recursive: true, force: true });
cpSync(server, target.startsWith("win32") ? "bin/pnet.exe" : "bin/pnet", { dereference: true });
cpSync("../../LICENSE", "LICENSE");
// VS Code shows a README's picture only from an HTTPS address; without one, it is left out.
const readme = readFileSync("README.md", "utf8").replace(/^(!\[.*\])\(.*\)$/m, (_, description) =>
  options.screenshot ? `${description}(${options.screenshot})` : "",
);
mkdirSync("dist");
writeFileSync("dist/README.md", readme);

const common = { bundle: true, outdir: "dist", target: "es2022" };
await build({ ...common, entryPoints: ["src/extension.ts"], platform: "node", external: ["vscode"] });
await build({ ...common, entryPoints: { preview: "webview/main.ts" } });
await createVSIX({
  target,
  packagePath,
  readmePath: "dist/README.md",
  dependencies: false,
  allowMissingRepository: true,
  rewriteRelativeLinks: false,
});
