// The verifier's engine: what is done for every instruction of every path. It is AssemblyScript, a dialect of
// TypeScript that compiles to WebAssembly, because JavaScript is still warming up when most verifications end.
// Its exports are described in bridge/exports.ts, and its imports in host.ts.
export * from './api/calls.js';
export * from './api/run.js';
export * from './api/state.js';
export * from './api/values.js';
