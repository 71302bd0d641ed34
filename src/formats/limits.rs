//! What a file may hold. Together these keep a refusal under 1 GB; `docs/formats.md` states them.

/// Of a file as stored, unpacked, and as UTF-8.
pub const MAX_BYTES: usize = 256 << 20;
/// Of `.pnet`, whose syntax tree is kept for editing and is many times the size of its text.
pub const MAX_PNET_BYTES: usize = 64 << 20;
pub const MAX_LINES: usize = 30_000_000;
pub const MAX_NODES: usize = 2_000_000;
pub const MAX_ARCS: usize = 4_000_000;
/// Of XML elements inside one another.
pub const MAX_DEPTH: usize = 200;
/// In one PNML file.
pub const MAX_NETS: usize = 10_000;
