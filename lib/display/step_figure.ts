import { knownOptions } from "../core/checks.ts";
import { stepMetrics, type StepMetricsOptions } from "../control/step_metrics.ts";
import type { Figure } from "../view/plot/figure.ts";
import { panelFigure } from "../view/plot/panels.ts";
import { PALETTE, TEXT_COLOR } from "../view/plot/theme.ts";
import type { Run } from "../sim/run/run.ts";
import type { FigureOptions } from "../sim/view/scene_figure.ts";
import { axisOf, jointsOfRun, pickJoint } from "./joints.ts";
import { brief, milli } from "../core/format.ts";

/** One joint's response to a step, with its settling band and what `stepMetrics` measures. `joint` is a name or an index. */
export function plotStepResponse(
  run: Run,
  joint: string | number,
  options: StepMetricsOptions & FigureOptions = {},
): Figure {
  knownOptions("plotStepResponse", options, ["target", "initial", "settlingBand", "riseLimits", "title"]);
  const info = pickJoint(jointsOfRun("run", run), joint), { name, index, unit } = info;
  const { title = `Step response of ${name}`, ...measuring } = options;
  const { riseTime, overshoot, peakTime, settlingTime, steadyStateError } = stepMetrics(run, index, measuring);

  // The first row is one step after the start.
  const step = run.time[1] - run.time[0],
    time = run.time.map((t) => t - run.time[0] + step),
    values = run.positions.column(index);
  const { target = run.desiredPositions.at(-1)[index], initial = values[0] - step * run.velocities.at(0)[index] } =
    options;
  const size = target - initial, band = size * (options.settlingBand ?? 0.02);
  const figure = panelFigure([{ axis: axisOf("position", info), lines: [{ name, group: 0, time, values }] }], title);
  if (peakTime !== null) figure.addPoints([[peakTime, target + overshoot * size]], { color: PALETTE[1], size: 9 });

  const across = { xref: "paper", x0: 0, x1: 1, layer: "below" };
  const settled = { type: "line", yref: "paper", y0: 0, y1: 1, x0: settlingTime, x1: settlingTime };
  const seconds = (value: number | null): string => value === null ? "never" : `${brief(value)} s`;
  const metrics = [
    `Rise time: ${seconds(riseTime)}`,
    `Overshoot: ${(100 * overshoot).toFixed(1)}%`,
    `Settling time: ${seconds(settlingTime)}`,
    `Steady-state error: ${steadyStateError === null ? "not steady" : milli(Math.abs(steadyStateError), unit)}`,
  ];
  Object.assign(figure.layout, {
    height: 420,
    showlegend: false,
    shapes: [
      { ...across, type: "rect", y0: target - band, y1: target + band, fillcolor: "#009e7326", line: { width: 0 } },
      { ...across, type: "line", y0: target, y1: target, line: { color: TEXT_COLOR, width: 1, dash: "dot" } },
      ...settlingTime === null ? [] : [{ ...settled, line: { color: PALETTE[2], width: 1, dash: "dash" } }],
    ],
    annotations: [{
      ...{ xref: "paper", yref: "paper", x: 0.98, y: size > 0 ? 0.05 : 0.95, showarrow: false, align: "left" },
      ...{ text: metrics.join("<br>"), bgcolor: "#fff", bordercolor: "#cfd4da", borderpad: 8 },
    }],
  });
  return figure;
}
