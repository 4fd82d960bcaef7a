/** The peers that are called from Python. Each has a process of its own, and times itself there. @module */

import { homedir } from "node:os";
import { join } from "node:path";
import type { Clock } from "../harness/clock.ts";
import type { Contender } from "../harness/comparison.ts";

/** Sends a request to `serve.py`, and resolves to its reply. */
type Ask = (request: object) => Promise<number>;

const PEERS = import.meta.dirname!;
let interpreter: Promise<string> | undefined;

async function call(program: string, ...args: string[]): Promise<void> {
  const { success } = await new Deno.Command(program, { args, stdout: "inherit", stderr: "inherit" }).output();
  if (!success) throw new Error(`Setting up the peers failed at: ${program} ${args.join(" ")}`);
}

/** `ELBOW_PYTHON`, or a virtual environment in the user's cache, which is filled on first use. */
async function setUp(): Promise<string> {
  const given = Deno.env.get("ELBOW_PYTHON");
  if (given !== undefined) return given;
  const folder = join(Deno.env.get("XDG_CACHE_HOME") ?? join(homedir(), ".cache"), "elbow-bench");
  const python = join(folder, Deno.build.os === "windows" ? "Scripts" : "bin", "python");
  const [wanted, installed] = [PEERS, folder].map((place) => join(place, "requirements.txt"));
  if (await Deno.readTextFile(installed).catch(() => "") === await Deno.readTextFile(wanted)) return python;
  console.log(`\nInstalling the Python peers into ${folder}`);
  await call("python3", "-m", "venv", "--clear", folder);
  await call(python, "-m", "pip", "install", "--quiet", "--requirement", wanted);
  await Deno.copyFile(wanted, installed);
  return python;
}

/** Some peers, and the files that they are given, until the end of an `await using` block. */
export class PythonPeers implements AsyncDisposable {
  readonly #folder = Deno.makeTempDirSync({ prefix: "elbow-" });
  readonly #processes: Deno.ChildProcess[] = [];

  /** Writes a file for the peers, and returns its path. */
  file(name: string, content: string | Float64Array): string {
    const path = join(this.#folder, name);
    Deno.writeFileSync(
      path,
      typeof content === "string" ? new TextEncoder().encode(content) : new Uint8Array(content.buffer),
    );
    return path;
  }

  /** The job `"MODULE.FUNCTION"` of `MODULE_jobs.py`. Its process starts when it is first run. */
  contender(name: string, job: string, jobArguments: object): Required<Omit<Contender, "prepare">> {
    const path = join(this.#folder, "answer.f64");
    let started: Promise<Ask> | undefined;
    const ask: Ask = async (request) => (await (started ??= this.#start(name, job, jobArguments)))(request);
    return {
      name,
      run: (clock: Clock) => ask({ do: "run", clock }),
      answer: async () => (await ask({ do: "answer", path }), new Float64Array((await Deno.readFile(path)).buffer)),
    };
  }

  async #start(name: string, job: string, jobArguments: object): Promise<Ask> {
    const child = new Deno.Command(await (interpreter ??= setUp()), {
      args: ["-B", join(PEERS, "serve.py")],
      cwd: this.#folder,
      env: { OPENBLAS_NUM_THREADS: "1" }, // idle BLAS threads spin, which would count as CPU time
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    this.#processes.push(child);
    const log = child.stderr.text(), requests = child.stdin.getWriter(), replies = child.stdout.getReader();
    const ask = async (request: object): Promise<number> => {
      await requests.write(new TextEncoder().encode(`${JSON.stringify(request)}\n`));
      const { value } = await replies.read(); // a reply is a few bytes, written at once
      if (value === undefined) throw new Error(`${name} failed:\n${(await log).slice(-3000)}`);
      return JSON.parse(new TextDecoder().decode(value));
    };
    await ask({ do: "open", job, arguments: jobArguments });
    return ask;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (const child of this.#processes) {
      child.kill();
      await child.status;
    }
    await Deno.remove(this.#folder, { recursive: true });
  }
}
