/** The live view over ten seconds: the states that it sends, its clock, and the page's frame rate. @module */

import { Simulation } from "../../mod.ts";
import { sleep } from "../../lib/runtime/task.ts";

const SECONDS = 10;

/** Swings the first joint, so that every frame has to be drawn. */
async function swing(url: string): Promise<{ states: number; pace: number }> {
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
  return { states: (arrivals.length - 1) / wall, pace: time / wall };
}

/** Measures and prints, with Chromium drawing the page if there is one. */
export async function measureView(): Promise<boolean> {
  using sim = await Simulation.create({ robot: "panda", initialPositions: [0, -0.3, 0, -2.2, 0, 1.9, 0.8, 0.04] });
  sim.world.addFloor();
  const { url } = await sim.openView(), manual = sim.manualControl();
  const report = async (label: string): Promise<void> => {
    const { states, pace } = await swing(url), met = Math.abs(pace - 1) <= 0.02 && states >= 59;
    console.log(
      `  ${label.padEnd(28)}${states.toFixed(1)} states a second, ${pace.toFixed(4)} times real time; ${
        met ? "met" : "MISSED"
      }`,
    );
  };
  console.log(`\nThe live view of a Panda for ${SECONDS} s (targets: 60 states a second, real time within 2%)`);
  await sleep(1000);
  await report("with no page");

  const { chromium } = await import("playwright-core");
  const executablePath = Deno.env.get("ELBOW_CHROMIUM") ?? "/usr/bin/chromium";
  const browser = await chromium.launch({ executablePath, args: ["--enable-unsafe-swiftshader"] }).catch(() => null);
  if (browser === null) console.log("  The page was skipped: set ELBOW_CHROMIUM to a Chromium.");
  else {
    const page = await browser.newPage({ viewport: { width: 1000, height: 600 } });
    await page.goto(url);
    await sleep(2000);
    const reading = sleep(500 * SECONDS).then(() => page.locator("#status").textContent());
    await report("with a page");
    console.log(`  ${"headless Chromium".padEnd(28)}${(await reading)!.split("· ").at(-1)}, at 1000 × 600`);
    await browser.close();
  }
  sim.close();
  await manual;
  return true;
}
