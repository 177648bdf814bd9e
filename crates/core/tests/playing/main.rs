//! What a player does, and what the engine must send for it.

mod aligned;
mod bends;
mod chords;
mod clarinet;
mod echo;
mod features;
mod fingering;
mod layers;
mod listener;
mod melody;
mod midi;
mod mpe;
mod notes;
mod phrasing;
mod robustness;
mod strings;
mod sweep;
mod voices;
