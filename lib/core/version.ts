/** The package's version, as in `deno.json`, which is not part of every installation. */
export const VERSION = "0.2.0";
