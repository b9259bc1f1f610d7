// A module that scripts/webassembly.js compiles, in base64.
export const WASM: string;
