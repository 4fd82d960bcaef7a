/** Running Deno as a user would. */

/** Runs Deno to its end. */
export async function deno(args, options = {}) {
  const env = { NO_COLOR: "1", ...options.env };
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), { ...options, args, env }).output();
  const [output, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  return { code, output, errors };
}

/** Starts Deno, until the end of an `await using` block. `printed` waits for a pattern on either stream. */
export function startDeno(args, options = {}) {
  const env = { NO_COLOR: "1", ...options.env };
  const child = new Deno.Command(Deno.execPath(), {
    ...options,
    args,
    env,
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  let text = "", ended = false, exited = false;
  child.status.then(() => exited = true);
  const reading = Promise.all([child.stdout, child.stderr].map(async (stream) => {
    for await (const piece of stream.pipeThrough(new TextDecoderStream())) text += piece;
  })).then(() => ended = true);
  return {
    child,
    async printed(pattern) {
      await until(() => pattern.test(text) || ended);
      return text.match(pattern) ?? Promise.reject(new Error(`It never printed ${pattern}:\n${text}`));
    },
    async [Symbol.asyncDispose]() {
      if (!exited) child.kill();
      await Promise.all([child.status, reading]);
    },
  };
}

/** Waits until `condition` holds. The limit is generous, as it only keeps a broken test from hanging. */
export async function until(condition) {
  for (const end = Date.now() + 120_000; !await condition();) {
    if (Date.now() > end) throw new Error(`It never came true: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

/** A port on loopback that nothing listens on. */
export function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}
