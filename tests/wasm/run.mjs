// Calls the module that lib.rs builds to: node run.mjs MODULE.wasm
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

let readings = 0;
const module = new WebAssembly.Module(readFileSync(process.argv[2]));
assert.deepEqual(WebAssembly.Module.imports(module).map(({ name }) => name), ["now"], "gomt itself imports nothing");
const now = () => (readings++, performance.now());
const { profit, ruler, use_clock } = new WebAssembly.Instance(module, { host: { now } }).exports;

assert.equal(profit(14), 38.5);
assert.equal(ruler(6, 600_000), 17);
assert.ok(ruler(16, 100) < 0 && readings === 0, "with no clock, a time limit is one on effort");
use_clock();
assert.ok(ruler(16, 100) < 0 && readings > 0);
console.log("WebAssembly: all is well");
