//! Guesses from their names whether an output could feed back into an input.

/// Words of an input that may be a microphone. A sound server's default may be anything.
const MICROPHONES: [&str; 10] =
    ["mic", "mik", "built-in", "internal", "webcam", "default", "pipewire", "pulse", "system:capture", "analog"];
/// Words of an output that the room does not hear.
const HEADPHONES: [&str; 7] = ["headphone", "headset", "airpods", "buds", "kopfhörer", "casque", "auricular"];

pub fn is_possible(input: &str, output: &str) -> bool {
    let has = |name: &str, words: &[&str]| words.iter().any(|word| name.to_lowercase().contains(word));
    has(input, &MICROPHONES) && !has(output, &HEADPHONES)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_systems_own_microphone_is_doubted_unless_headphones_are_on() {
        let speakers = "MacBook Pro Speakers";
        for input in ["MacBook Pro Microphone", "Mikrofonarray (Realtek)", "Built-in Audio:capture_FL", "alsa:default"]
        {
            assert!(is_possible(input, speakers) && !is_possible(input, "External Headphones"), "{input}");
        }
        assert!(!is_possible("Scarlett 2i2 USB", speakers) && !is_possible("Line In (Audient iD4)", speakers));
    }
}
