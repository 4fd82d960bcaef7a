/** The live view over ten seconds: the states that it sends, its clock, and the page's frame rate. @module */

import { setTimeout as sleep } from "node:timers/promises";
import { Simulation } from "@elbow/sim";
import { type Browser, chromium } from "playwright-core";
import type { Measurement, Sample } from "../harness/measurement.ts";

const SECONDS = 10;

/** Swings the first joint, so that every frame has to be drawn. */
async function swing(url: string): Promise<Record<string, number>> {
  const socket = new WebSocket(`${url.replace("http", "ws")}socket`), arrivals: [wall: number, time: number][] = [];
  await new Promise<void>((resolve) =>
    socket.onmessage = ({ data }): void => {
      const { type, time } = JSON.parse(data);
      if (type !== "state") return;
      arrivals.push([performance.now() / 1000, time]);
      socket.send(JSON.stringify({ type: "joint", index: 0, value: Math.sin(time) }));
      if (arrivals.at(-1)![0] - arrivals[0][0] > SECONDS) resolve();
    }
  );
  socket.onmessage = null;
  socket.close();
  const [wall, time] = [0, 1].map((k) => arrivals.at(-1)![k] - arrivals[0][k]);
  return {
    "ms between states": 1000 * wall / (arrivals.length - 1),
    "clock error, %": 100 * Math.abs(time / wall - 1),
  };
}

/** Opens a live view, and a page on it if there is a browser. */
async function watch(browser?: Browser): Promise<Sample> {
  using sim = await Simulation.create({ robot: "panda", initialPositions: [0, -0.3, 0, -2.2, 0, 1.9, 0.8, 0.04] });
  sim.world.addFloor();
  const { url } = await sim.openView(), manual = sim.manualControl();
  const page = await browser?.newPage({ viewport: { width: 1000, height: 600 } });
  await page?.goto(url);
  await sleep(2000);
  const reading = sleep(500 * SECONDS).then(() => page?.locator("#status").textContent());
  const costs = await swing(url), status = await reading;
  if (status) costs["ms between frames"] = 1000 / parseFloat(status.split("· ").at(-1)!);
  await page?.close();
  sim.close();
  await manual;
  return { costs };
}

export async function* viewSuite(): AsyncIterable<Measurement> {
  const title = `The live view of a Panda for ${SECONDS} s`;
  yield { title: `${title}, with no page`, repeats: 1, sample: () => watch() };

  const executablePath = Deno.env.get("ELBOW_CHROMIUM") ?? "/usr/bin/chromium";
  await using browser = await chromium.launch({ executablePath, args: ["--enable-unsafe-swiftshader"] }).catch(() =>
    null
  );
  if (browser === null) console.error("\nSkipped the page: set ELBOW_CHROMIUM to a Chromium.");
  else yield { title: `${title}, in headless Chromium at 1000 × 600`, repeats: 1, sample: () => watch(browser) };
}
