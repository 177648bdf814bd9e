//! What the editor tells a player in the app.

use pluckwire_editor::Advice;

pub const ADVICE: Advice = Advice {
    no_audio: "Choose an input under Devices.",
    no_signal: "Choose your instrument's input under Devices,\nor drop a recording on this window.",
    help: &HELP,
};

const HELP: [(&str, &str); 8] = [
    ("Start", "Choose your instrument's input under Devices. Press Calibrate, and choose a preset."),
    (
        "A synth",
        "In your DAW or synth, choose the MIDI input named Pluckwire. For hardware, choose its port under Devices.",
    ),
    ("No synth", "Choose a sound under Sound. With a microphone, wear headphones."),
    (
        "A recording",
        "Drop it on this window. It plays once, and then you can edit its notes and save them as MIDI or tablature.",
    ),
    ("Wrong notes", "Lower Sensitivity, raise Gate, or narrow the range under Tracking. Play clean, with no effects."),
    (
        "Late notes",
        "Choose a buffer of 128 samples or fewer under Devices, and raise Sensitivity. Timing must be Live.",
    ),
    ("Out of tune", "Set the synth's bend range to the Bend range here, or to 48 under MPE. Or turn Bend off."),
    ("Forgot to record", "Capture saves the last ten minutes as a MIDI file."),
];
