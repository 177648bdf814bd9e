//! What the editor tells a player in a DAW.

use pluckwire_editor::Advice;

pub const ADVICE: Advice = Advice {
    no_audio: "Turn the track's input monitoring on.",
    no_signal: "Choose the track's input, and turn its monitoring on.\nIn Ardour, press In.",
    help: &HELP,
};

const HELP: [(&str, &str); 9] = [
    (
        "Start",
        "Put Pluckwire first on the instrument's track, and turn monitoring on. Press Calibrate, and choose a preset.",
    ),
    (
        "A synth",
        "Put it next in the chain (REAPER, Bitwig), or choose Pluckwire as its track's MIDI input (Live, Cubase, Studio One). In FL Studio, give both the same port.",
    ),
    (
        "Ardour",
        "Turn Strict I/O off on this track. On the synth's track, open the input's Routing Grid, and find this one under Tracks. Press In on both.",
    ),
    ("Only the synth", "Turn on Mute dry, under Input. Muting the track would cut the MIDI too."),
    (
        "No sound",
        "If the meter does not move, check the input. If notes show in the roll, check the routing. Choose a sound under Sound to hear them without a synth.",
    ),
    (
        "Wrong notes",
        "Lower Sensitivity, raise Gate, or narrow the range under Tracking. Play clean, with no effect before Pluckwire.",
    ),
    ("Late notes", "Set the DAW's buffer to 128 samples or fewer, and raise Sensitivity. Timing must be Live."),
    ("Out of tune", "Set the synth's bend range to the Bend range here, or to 48 under MPE. Or turn Bend off."),
    ("Forgot to record", "Capture saves the last ten minutes as a MIDI file that lines up with the song's bars."),
];
