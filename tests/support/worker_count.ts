/** Prints how many groups of tests to run at once: one more than there are cores, since browsers and Jupyter often wait. */

console.log(Deno.env.get("DENO_JOBS") ?? `${navigator.hardwareConcurrency + 1}`);
