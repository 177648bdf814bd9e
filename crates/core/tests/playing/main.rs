//! What a player does, and what the engine must send for it.

mod bends;
mod listener;
mod midi;
mod notes;
mod robustness;
