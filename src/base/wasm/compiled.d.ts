// The engine's WebAssembly in base64, which scripts/engine.js compiles from engine/.
export const ENGINE: string;
