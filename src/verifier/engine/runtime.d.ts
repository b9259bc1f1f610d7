// Functions of AssemblyScript's runtime that its own declarations leave out.
declare function __visit_globals(cookie: u32): void;
declare function __visit_members(object: usize, cookie: u32): void;
