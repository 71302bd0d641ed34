// The preview's page before any net is in it. No user's text passes through here.

import { randomUUID } from "node:crypto";
import * as vscode from "vscode";

export function pageHtml(webview: vscode.Webview, assets: vscode.Uri): string {
  const nonce = randomUUID();
  const asset = (name: string): string => webview.asWebviewUri(vscode.Uri.joinPath(assets, name)).toString();
  const policy = `default-src 'none'; script-src 'nonce-${nonce}'; style-src ${webview.cspSource}; img-src data:; base-uri 'none'; form-action 'none'`;
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="${policy}">
  <link rel="stylesheet" href="${asset("preview.css")}">
  <title>Preview</title>
</head>
<body>
  <header>
    <button id="graph" title="Show the graph of the markings in place of the net (G)" aria-pressed="false">Markings</button>
    <select id="sets" aria-label="Highlight a semiflow, a deadlock, a siphon or a trap"></select>
    <button id="zoom-out" title="Zoom out (-)" aria-label="Zoom out">−</button>
    <button id="zoom-in" title="Zoom in (+)" aria-label="Zoom in">+</button>
    <button id="fit" title="Show the whole drawing (0)">Fit</button>
    <button id="arrange" title="Remove the positions from the text" disabled>Lay out again</button>
    <button id="svg" title="Save the drawing as SVG">SVG</button>
    <button id="png" title="Save the drawing as PNG">PNG</button>
  </header>
  <main id="canvas" tabindex="0"><p id="notice" role="status" hidden></p></main>
  <footer>
    <div>
      <button id="reset" title="Back to the initial marking (Home)" disabled>Reset</button>
      <button id="back" title="Undo the last firing (Left arrow)" disabled>Undo</button>
      <button id="forward" title="Fire the next step (Right arrow)" disabled>Next</button>
      <button id="random" title="Keep firing at random (R)" aria-pressed="false" disabled>Random</button>
      <nav id="steps" aria-label="Firing sequence"></nav>
    </div>
    <p id="title" hidden></p>
    <p id="state" role="status"></p>
    <nav id="choices" aria-label="Transitions that can fire"></nav>
  </footer>
  <script nonce="${nonce}" src="${asset("preview.js")}"></script>
</body>
</html>`;
}
