/** Headless Firefox, driven through WebDriver BiDi, for tests made by `testWith("firefox")`. */

import { FIREFOX } from "../needs.ts";

/** Generous, since it draws in software while other tests run. */
const PATIENCE = 180_000;

/**
 * Opens a blank Puppeteer page until the end of an `await using` block. Console errors and uncaught exceptions are
 * listed in `errors`.
 */
export async function openFirefox(viewport) {
  const { launch } = await import("puppeteer-core");
  const browser = await launch({
    browser: "firefox",
    executablePath: FIREFOX,
    defaultViewport: viewport,
    timeout: PATIENCE,
  });
  try {
    const page = await browser.newPage(), errors = [];
    page.setDefaultTimeout(PATIENCE);
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    return { page, errors, [Symbol.asyncDispose]: () => browser.close() };
  } catch (error) {
    await browser.close();
    throw error;
  }
}
