/** Headless Chromium with no network, for tests made by `testWith("browser")`. */

import { Buffer } from "node:buffer";
import { pathToFileURL } from "node:url";
import { CHROMIUM } from "../needs.ts";

const FLAGS = [
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--use-angle=swiftshader",
  "--enable-unsafe-swiftshader",
  // Only WebGL goes through the emulated GPU, and with one sample a pixel. The rest of a page is far cheaper without it.
  "--disable-gpu-compositing",
  "--disable-gpu-rasterization",
  "--webgl-antialiasing-mode=none",
];

/** Generous, since WebGL is drawn in software while other tests run. */
const PATIENCE = 180_000;

/** Tests share one browser, and so the shaders that it has compiled. Each has a context of its own. */
let browser;
Deno.test.afterAll(() => browser?.close());

async function newContext(viewport) {
  if (!browser?.isConnected()) {
    const { chromium } = await import("playwright-core");
    browser = await chromium.launch({ executablePath: CHROMIUM, args: FLAGS, timeout: PATIENCE });
  }
  return await browser.newContext({ viewport });
}

/**
 * Opens a file, or a URL on loopback, until the end of an `await using` block. Requests for another file or host are refused
 * and listed in `requests`. Console errors and uncaught exceptions are listed in `errors`. `open` goes on to
 * another location in the same tab.
 */
export async function openPage(location, viewport = { width: 1100, height: 800 }) {
  let url;
  const context = await newContext(viewport);
  try {
    const page = await context.newPage();
    const errors = [], requests = [];
    page.setDefaultTimeout(PATIENCE);
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    const isOwn = (other) => url.protocol === "file:" ? other.href === url.href : other.hostname === url.hostname;
    await page.route((other) => !isOwn(other), (route) => {
      requests.push(route.request().url());
      return route.abort();
    });
    const open = (next) => page.goto((url = next instanceof URL ? next : pathToFileURL(next)).href);
    await open(location);
    return { page, errors, requests, open, [Symbol.asyncDispose]: () => context.close() };
  } catch (error) {
    await context.close();
    throw error;
  }
}

/** Scrolls to the page's figure number `index`, waits until it is drawn, and returns its locator. */
export async function drawnFigure(page, index = 0) {
  const figure = page.locator("[data-elbow-figure]").nth(index);
  await figure.evaluate((element) => element.scrollIntoView({ block: "center" }));
  await figure.and(page.locator('[data-state="drawn"], [data-state="failed"]')).waitFor();
  if (await figure.getAttribute("data-state") === "failed") throw new Error(await figure.textContent());
  return figure;
}

/**
 * The share of a 3D figure's WebGL canvas that shows something darker or more colourful than its pale axes: 0 for a
 * blank canvas. It is read from a screenshot, with the SVG layers (title, legend) hidden.
 */
export async function inkedShare(figure) {
  const style = ".main-svg, .modebar { visibility: hidden }";
  const png = await figure.locator(".gl-container canvas").first().screenshot({ style });
  return await figure.evaluate(async (_element, base64) => {
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    const image = await createImageBitmap(new Blob([bytes]));
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    const { data } = context.getImageData(0, 0, image.width, image.height);
    let inked = 0;
    for (let i = 0; i < data.length; i += 4) if (Math.min(data[i], data[i + 1], data[i + 2]) < 190) inked++;
    return inked / (data.length / 4);
  }, Buffer.from(png).toString("base64"));
}
