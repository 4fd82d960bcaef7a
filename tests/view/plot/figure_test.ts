import assert from "node:assert/strict";
import { join } from "node:path";
import { Figure } from "../../../lib/view/plot/figure.ts";
import { boundsOf } from "../../../lib/view/plot/mesh.ts";
import { primitiveMesh } from "../../../lib/model/primitives.ts";
import { meshTrace, sceneLayout } from "../../../lib/view/plot/scene.ts";
import { plotLines } from "../../../lib/view/plot/lines.ts";
import { elbowError } from "../../support/assert.ts";
import { drawnFigure, inkedShare, openPage } from "../../support/front_ends/browser.ts";
import { scratchFolder, testWith } from "../../support/needs.ts";

const browserTest = await testWith("browser");
const display = (figure) => figure[Symbol.for("Jupyter.display")]();

function boxFigure() {
  const mesh = primitiveMesh({ kind: "box", size: [1, 1, 1] });
  return new Figure(
    [meshTrace("box", mesh, [1, 0, 0, 1])],
    sceneLayout(boundsOf([mesh.vertices]), [2, 1, 1], "A <box>"),
  );
}

Deno.test("a figure prints as one line in a terminal", () => {
  assert.equal(Deno.inspect(boxFigure()), 'Figure "A <box>" (1 trace; save("figure.html") to view)');
});

Deno.test("a notebook output is HTML and text, under a megabyte", async () => {
  const output = await display(boxFigure());
  assert.deepEqual(Object.keys(output), ["text/html", "text/plain"]);
  assert.ok(output["text/html"].length < 1e6, `${output["text/html"].length} characters`);
});

Deno.test("put-off work is done once, and only when the figure is shown", async () => {
  let calls = 0;
  const figure = new Figure([], {}, () => Promise.resolve(void calls++));
  Deno.inspect(figure);
  assert.equal(calls, 0);
  await Promise.all([display(figure), display(figure)]);
  assert.equal(calls, 1);
});

Deno.test("saving under a name that is not HTML is refused and writes nothing", async () => {
  using folder = scratchFolder();
  await assert.rejects(boxFigure().save(join(folder.path, "a.png")), elbowError("invalid-argument", /\.html/));
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);
});

browserTest("a saved figure draws offline, with markup in names shown as text and no share button", async () => {
  using folder = scratchFolder();
  const name = `</script><img src=x onerror="document.title=1"><b>&amp;</b><a href="x">%{y}</a>`;
  const figure = plotLines([0, 1], [{ name, values: [0, 1] }], { title: name, axis: name });
  figure.data.push({ type: "bar", name: "typed", x: Float64Array.of(0, 1), y: Float64Array.of(2, 3) });
  await figure.save(join(folder.path, "new/figure.html"));

  await using tab = await openPage(join(folder.path, "new/figure.html"));
  const drawn = await drawnFigure(tab.page);
  assert.deepEqual(await drawn.locator(".gtitle, .ytitle").allTextContents(), [name, name]);
  assert.deepEqual(await drawn.locator(".legendtext").allTextContents(), [name, "typed"]);
  assert.equal(await tab.page.title(), name);
  assert.equal(await drawn.locator(".bars .point").count(), 2);
  const buttons = await drawn.locator(".modebar-btn").evaluateAll((all) => all.map((one) => one.dataset.title).join());
  assert.match(buttons, /Download/);
  assert.doesNotMatch(buttons, /cloud|share/i);
  assert.deepEqual([tab.errors, tab.requests], [[], []]);
});

browserTest("many 3D outputs share eight WebGL contexts, and each draws when it is scrolled to", async () => {
  using folder = scratchFolder();
  const outputs = await Promise.all(Array.from({ length: 12 }, () => display(boxFigure())));
  await using tab = await openPage(folder.write("many.html", outputs.map((output) => output["text/html"]).join("")));
  for (let index = 0; index < 12; index++) await drawnFigure(tab.page, index);
  assert.ok(await tab.page.locator(".gl-container canvas").count() <= 8);
  for (const index of [11, 0]) {
    assert.ok(await inkedShare(await drawnFigure(tab.page, index)) > 0.05, `figure ${index}`);
  }
  assert.deepEqual([tab.errors, tab.requests], [[], []]);
});

browserTest("an output with a trace outside the 3D bundle draws beside one inside it", async () => {
  using folder = scratchFolder();
  const outputs = await Promise.all([boxFigure(), new Figure([{ type: "bar", y: [1, 2, 3] }])].map(display));
  await using tab = await openPage(folder.write("mixed.html", outputs.map((output) => output["text/html"]).join("")));
  assert.ok(await inkedShare(await drawnFigure(tab.page, 0)) > 0.05);
  assert.equal(await (await drawnFigure(tab.page, 1)).locator(".bars .point").count(), 3);
  assert.deepEqual(tab.errors, []);
});
