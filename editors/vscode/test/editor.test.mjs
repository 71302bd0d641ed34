// The packaged extension with its bundled server, in the real workbench.

import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { BRIEFLY, eventually, Workbench } from "./workbench.mjs";

const bench = new Workbench();
const fixtures = readdirSync("../../fixtures").map((name) => `../../fixtures/${name}`);
const examples = ["peterson", "robot_cell", "semaphore"].map((name) => `../../../examples/${name}.pnet`);
before(() => bench.start([...fixtures, ...examples]));
after(() => bench.stop());

const node = (name, state = "") => bench.webview.locator(`.node${state}[data-name="${name}"]`);
const says = (id, text) => bench.webview.locator(id, { hasText: text }).waitFor();

async function openPreview(file) {
  await bench.open(file);
  await bench.command("pnet: Open Preview");
  await says("#state", "Initial marking");
}

async function append(text) {
  await bench.editor.locator(".view-line").last().click();
  await bench.press("Control+End");
  await bench.page.keyboard.insertText(text);
}

async function drag(from, x, y) {
  await bench.page.mouse.move(from.x, from.y);
  await bench.page.mouse.down();
  await bench.page.mouse.move(from.x + x, from.y + y, { steps: 4 });
  await bench.page.mouse.up();
}

/** What is measured, once the nodes have stopped gliding. */
async function settled(measure) {
  const body = bench.webview.locator("body");
  await body.evaluate((element) =>
    Promise.allSettled(element.ownerDocument.getAnimations().map((each) => each.finished)),
  );
  return measure();
}

async function answerDialog(name) {
  await bench.page.locator(".quick-input-list .label-name", { hasText: ".." }).first().waitFor();
  await bench.page.locator(".quick-input-box input").fill(`${bench.folder}/${name}`);
  await eventually(async () => {
    await bench.page.locator(".quick-input-action .monaco-button", { hasText: "OK" }).click(BRIEFLY);
    await bench.page.locator(".quick-input-widget").waitFor({ state: "hidden", ...BRIEFLY });
  });
}

test("a hover gives the bound, and the quick fix removes the diagnostic on the assertion", async () => {
  await bench.open("peterson.pnet");
  const squiggles = bench.editor.locator(".squiggly-info, .squiggly-warning, .squiggly-error");
  await bench.hover("assert mutex", "mutex", "cutting-place");
  assert.equal(await squiggles.count(), 1);
  await bench.hover("place turn", "turn", "turn[0] + turn[1] = 1");

  await eventually(async () => {
    await bench.press("Escape");
    await bench.click("assert mutex", "mutex");
    await bench.press("Control+.");
    await bench.page.locator(".action-widget .focused", { hasText: "implicit place" }).waitFor(BRIEFLY);
  });
  await bench.press("Enter");
  await bench.line("/// Helps invariants").waitFor();
  await bench.saved("peterson.pnet", /^}\n\nfor i in 0\.\.2 {\n {2}\/\/\/ .*\n {2}implicit place \w+\[i\]/m);
  await bench.page.getByLabel("pnet: The analysis is up to date.").first().waitFor();
  await eventually(async () => assert.equal(await squiggles.count(), 0));
});

test("one action repairs a cell", async () => {
  await bench.open("robot_cell.pnet");
  const warnings = bench.editor.locator(".squiggly-warning");
  await bench.hover("transition lift_shaft", "lift_shaft", "wait for each other");

  await eventually(async () => {
    await bench.press("Escape");
    await bench.click("transition lift_shaft", "lift_shaft");
    await bench.press("Control+.");
    await bench.page.locator(".action-widget .focused", { hasText: "keeps all" }).waitFor(BRIEFLY);
  });
  await bench.press("Enter");
  await bench.saved("robot_cell.pnet", /^\/\/\/ Prevents .*\ncontrol place /m);
  await bench.page.getByLabel("pnet: The analysis is up to date.").first().waitFor();
  await eventually(async () => assert.equal(await warnings.count(), 0));
});

test("a lens opens the detail, a command the report, and both follow the text", async () => {
  await bench.open("locks.pnet");
  await bench.editor.locator(".codelens-decoration a", { hasText: "6 places" }).click();
  await says("body", "ann_has_red");
  await bench.page.getByRole("tab", { name: "Detail of locks.pnet" }).waitFor();
  await bench.press("Control+End");
  await bench.page.keyboard.type("\nplace spare ");
  await says("body", "7 places");
  await bench.command("pnet: Show Report");
  const report = (hasText) => bench.page.locator('.monaco-editor[data-uri^="pnet-report:"] .view-line', { hasText });
  await report("Report on locks.pnet").waitFor();
  await report("7 places").waitFor();
  await bench.page.keyboard.type(", other ");
  await report("8 places").waitFor();
  await bench.command("File: Revert File");
  await report("6 places").waitFor();
});

test("completion inserts a place, and formatting gives the plain form", async () => {
  await bench.open("robot.pnet");
  await append("TRANSITION  rest:idle→id");
  await eventually(async () => {
    await bench.press("Escape", "Control+Space");
    await bench.page.locator(".suggest-widget .focused", { hasText: "idle" }).waitFor(BRIEFLY);
  });
  await bench.press("Tab");
  await bench.command("Format Document");
  await bench.line("transition rest: idle").waitFor();
  await bench.saved("robot.pnet", /^transition rest: idle -> idle$/m);
});

test("the first letter after `mutex(` completes, and a family gets no brackets", async () => {
  await bench.open("semaphore.pnet");
  await append("\nassert ");
  await bench.page.keyboard.type("mute", { delay: 60 });
  await bench.page.locator(".suggest-widget .focused", { hasText: "mutex()" }).waitFor();
  await bench.page.keyboard.type("x(w", { delay: 200 });
  await bench.page.locator(".suggest-widget .focused", { hasText: "waiting" }).waitFor(BRIEFLY);
  await bench.press("Tab");
  await bench.line("assert mutex(waiting)").waitFor();
  await bench.command("File: Revert File");
});

test("Enter ends a line while completions are shown", async () => {
  await bench.open("cell.pnet");
  await append("place far = 1, near\n");
  await bench.page.keyboard.type("transition t: far -> near", { delay: 60 });
  await eventually(async () => {
    await bench.press("Escape", "Control+Space");
    await bench.page.locator(".suggest-widget .focused", { hasText: "near" }).waitFor(BRIEFLY);
  });
  await bench.press("Enter");
  await bench.page.keyboard.insertText("final near");
  await bench.line("final near").waitFor();
  await bench.saved("cell.pnet", /-> near\nfinal near$/);
});

test("a rename reaches the used file", async () => {
  await bench.open("cell.pnet");
  await eventually(async () => {
    await bench.click("assert robot", "busy");
    await bench.press("F2");
    await bench.page.locator(".rename-box input").fill("working", BRIEFLY);
  });
  await bench.press("Enter");
  await bench.line("robot.working").waitFor();
  await bench.saved("cell.pnet", /robot\.working <= 1/);
  await bench.saved("robot.pnet", /grab: idle -> working/);
});

test("the preview plays the token game", async () => {
  await openPreview("locks.pnet");
  assert.equal(await node("ann").locator(".token").count(), 1);
  await node("ann_takes", ".enabled").click();
  await node("ann_has_red").locator(".token").waitFor();
  await node("ann_works", ".enabled").click();
  await says("#state", "Step 2 of 2");
  await bench.webview.locator("#back").click();
  await node("ann_has_red").locator(".token").waitFor();
  await bench.webview.locator("#reset").click();
  await node("ann_has_red").locator(".token").waitFor({ state: "detached" });
});

test("the preview links nodes and text, highlights a semiflow, and follows edits", async () => {
  await openPreview("locks.pnet");
  await bench.click("transition bob_works", "bob_works");
  await node("bob_works", ".selected").waitFor();
  await node("blue").locator(".token").click();
  await bench.page.locator("#status\\.editor\\.selection", { hasText: "Ln 5, Col 20 (4 selected)" }).waitFor();

  await bench.webview.locator("#sets").selectOption({ label: "ann + ann_has_red" });
  await node("ann_has_red", ".member").waitFor();
  assert.equal(await bench.webview.locator(".node.member").count(), 2);

  await append('place "<img src=x>"\ntransition never: "<img src=x>" ->');
  await node("never", ".dead").waitFor();
  assert.equal(await node("<img src=x>").locator("text").textContent(), "<img src=x>");
  await bench.page.keyboard.insertText(" +");
  await says("#notice", "until the text has no errors");
  assert.equal(await node("never").count(), 1);
  await bench.command("File: Revert File");
  await node("never").waitFor({ state: "detached" });
});

test("the preview stays fitted until it is panned, and then an edit keeps the view", async () => {
  await openPreview("locks.pnet");
  const box = () => node("ann_works").locator(".shape").boundingBox();
  const canvas = await bench.webview.locator("#canvas").boundingBox();
  await append("place far\nlayout ann (0, 0), far (0, 3000)");
  await eventually(async () => assert.ok((await node("far").boundingBox()).y < canvas.y + canvas.height));
  await bench.command("File: Revert File");
  await node("far").waitFor({ state: "detached" });

  const start = await settled(box);
  await drag({ x: canvas.x + 5, y: canvas.y + 40 }, 40, -30);
  await eventually(async () => assert.equal(Math.round((await box()).x - start.x), 40));
  await bench.webview.locator("#zoom-in").click();
  await eventually(async () => assert.equal(Math.round((100 * (await box()).width) / start.width), 125));

  const before = await box();
  await append("place spare");
  await node("spare").waitFor();
  await eventually(async () => assert.equal(Math.round((await box()).width), Math.round(before.width)));
  await bench.command("File: Revert File");
});

test("a dragged node stays where it was put when the file is opened again, and the move can be undone", async () => {
  const apart = async () => {
    const [own, other] = await Promise.all(["ann_works", "bob"].map((name) => node(name).getAttribute("transform")));
    const [x, y] = [own, other].map((transform) => Number(/[\d.]+/.exec(transform)));
    return x - y;
  };
  await openPreview("locks.pnet");
  const original = bench.read("locks.pnet");
  const before = await apart();
  const move = async () => {
    const box = await settled(() => node("ann_works").locator(".shape").boundingBox());
    await drag({ x: box.x + 5, y: box.y + 5 }, 60, 0);
    await bench.webview.locator("#arrange:enabled").waitFor();
    return 60 / (box.width / Number(await node("ann_works").locator(".shape").getAttribute("width")));
  };
  await move();
  await eventually(async () => {
    await bench.press("Control+z");
    await bench.webview.locator("#arrange:disabled").waitFor(BRIEFLY);
  });
  assert.equal(await apart(), before);

  const moved = await move();
  await bench.saved("locks.pnet", /^layout .*ann_works \(/m);
  await openPreview("locks.pnet");
  assert.ok(Math.abs((await apart()) - before - moved) < 3);
  await bench.webview.locator("#arrange").click();
  await bench.webview.locator("#arrange:disabled").waitFor();
  await bench.command("File: Save All Files");
  await eventually(() => assert.equal(bench.read("locks.pnet"), original));
});

test("the game is played from the list and at random, and the drawing is saved", async () => {
  await openPreview("locks.pnet");
  await bench.webview.locator("#choices button", { hasText: "bob_takes" }).click();
  await node("bob_has_blue").locator(".token").waitFor();
  await bench.webview.locator("#random").click();
  await says("#state", "No transition can fire.");
  await bench.webview.locator('#random[aria-pressed="false"]').waitFor();
  for (const [ending, start] of [
    ["svg", "<svg"],
    ["png", "\x89PNG"],
  ]) {
    await bench.webview.locator(`#${ending}`).click();
    await answerDialog(`locks.${ending}`);
    await eventually(() => assert.equal(readFileSync(`${bench.folder}/locks.${ending}`, "latin1").slice(0, 4), start));
  }
});

test("an open PNML file has diagnostics and a preview, and a refusal is told in sentences", async () => {
  const nodes = '<place id="p"/><transition id="t"></transition>';
  const net = (arc) => `<pnml><net>${nodes}\n<arc source="p" target="t"/>${arc}</net></pnml>`;
  writeFileSync(`${bench.folder}/stuck.pnml`, net(""));
  writeFileSync(`${bench.folder}/broken.pnml`, net('<arc source="t" target="gone"/>'));
  await bench.open("stuck.pnml");
  await bench.editor.locator(".squiggly-warning").first().waitFor();
  await bench.page.locator(".editor-actions").getByLabel("Open Preview").click();
  await node("t", ".dead").waitFor();

  await bench.command("pnet: Import PNML or Another Format…");
  await answerDialog("broken.pnml");
  await bench.page.locator(".notification-toast", { hasText: /which is no node[^|]* \(line 2\)\./ }).waitFor();
  await bench.command("Notifications: Clear All Notifications");
});

test("a timed net shows its bottleneck in the lens, the hover and the preview", async () => {
  await openPreview("drill.pnet");
  await bench.editor.locator(".codelens-decoration a", { hasText: /0\.2\sa\sunit,\slimited\sby\s`drill`/ }).waitFor();
  await node("drill", ".bottleneck").waitFor();
  assert.equal(await node("cards", ".bottleneck").count(), 0);
  await bench.hover("place cards", "drill", "with one more token");
});

test("a large net is drawn around the cursor", async () => {
  await openPreview("line.pnet");
  await bench.click("transition last", "last");
  await says("#notice", /of 402 nodes, around last\./);
  await node("last", ".selected").waitFor();
});

test("a deadlock is replayed from its lens", async () => {
  await bench.open("locks.pnet");
  await bench.editor.locator(".codelens-decoration a", { hasText: "show the trace" }).first().click();
  await says("#state", "Step 0 of 2");
  await bench.webview.locator("#forward").click();
  await says("#state", "Step 1 of 2");
  await bench.webview.locator("#forward").click();
  await says("#state", "Step 2 of 2. No transition can fire.");
  for (const place of ["ann_has_red", "bob_has_blue"]) assert.equal(await node(place).locator(".token").count(), 1);
});

test("a starving run goes round its cycle, and the graph of the markings follows the game", async () => {
  await bench.open("semaphore.pnet");
  await bench.editor.locator(".codelens-decoration a", { hasText: "show the trace" }).first().click();
  await says("#state", "Step 0 of 4");
  for (let step = 1; step <= 5; step++) {
    await bench.webview.locator("#forward").click();
    await says("#state", `Step ${step} of`);
  }
  await bench.webview.locator("#graph").click();
  const current = bench.webview.locator(".marking.selected");
  await current.filter({ hasText: "waiting[1]" }).waitFor();
  await bench.webview.locator(".marking", { hasText: "cs[1]" }).first().click();
  await says("#state", "Step 2 of 2");
  await bench.webview.locator("#graph").click();
  await node("cs[1]").locator(".token").waitFor();
});

test("a net is exported as PNML and imported again", async () => {
  await bench.open("locks.pnet");
  await bench.command("pnet: Export as PNML or Another Format…");
  await answerDialog("locks.pnml");
  await eventually(() => assert.match(bench.read("locks.pnml"), /<transition id="bob_works">/));
  await bench.command("pnet: Import PNML or Another Format…");
  await answerDialog("locks.pnml");
  await bench.page.locator('.monaco-editor[data-uri^="untitled:"] .view-line', { hasText: "place ann = 1" }).waitFor();
  await bench.command("View: Revert and Close Editor");
});

test("a setting applies at once, and a wrong server path is named", async () => {
  await bench.open("locks.pnet");
  bench.configure({ "pnet.levels": { deadlock: "error" } });
  await bench.editor.locator(".squiggly-error").waitFor();
  bench.configure({ "pnet.serverPath": "./no-such-pnet" });
  await bench.page.locator(".notification-toast", { hasText: "no-such-pnet (not found)" }).waitFor();
  await bench.page.getByLabel("pnet: The server is not running.").first().waitFor();
  bench.configure({});
  await bench.editor.locator(".squiggly-warning").waitFor();
  await bench.command("Notifications: Clear All Notifications");
});

test("the server comes back after a restart", async () => {
  await bench.open("locks.pnet");
  await bench.command("pnet: Show Server Log");
  await bench.command("View: Clear Output");
  await bench.command("pnet: Restart Server");
  await bench.page.locator(".panel .view-line", { hasText: "Starting" }).first().waitFor();
  await append("transition late: gone ->");
  await bench.editor.locator(".squiggly-error").waitFor();
});
