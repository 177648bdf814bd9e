//! The core's imports run one way, as the sound does.

use std::path::{Path, PathBuf};

/// Each module may use only those before it. The first five are the ground floor.
const ORDER: [&str; 20] = [
    "units",
    "time",
    "error",
    "settings",
    "dsp",
    "input",
    "detector",
    "contour",
    "recognition",
    "fingering",
    "notes",
    "stream",
    "performer",
    "midi",
    "sender",
    "output",
    "sound",
    "engine",
    "clarinet",
    "voices",
];

/// What a layer has no business knowing.
const UNKNOWN_TO: [(&str, &str); 4] =
    [("detector", "Timing"), ("detector", "in_engine"), ("notes", "Detector"), ("notes", "detector_in_use")];

fn files(path: PathBuf) -> Vec<PathBuf> {
    path.read_dir().map_or(vec![path], |entries| entries.flat_map(|entry| files(entry.unwrap().path())).collect())
}

/// What is wrong in a file that lies so many folders deep in a module.
fn faults(module: &str, depth: usize, source: &str) -> Vec<String> {
    let allowed = &ORDER[..=ORDER.iter().position(|it| *it == module).expect("a new module needs a place in ORDER")];
    let code =
        source.split("#[cfg(test)]\nmod tests").next().unwrap().lines().filter(|it| !it.trim().starts_with("//"));
    let is_wrong = |line: &&str| {
        let is_allowed =
            |path: &str| allowed.iter().any(|it| path.strip_prefix(it).is_some_and(|it| it.starts_with("::")));
        !line.split("crate::").skip(1).all(is_allowed)
            || line.contains(&"super::".repeat(depth + 1))
            || UNKNOWN_TO.iter().any(|&(layer, name)| layer == module && line.contains(name))
    };
    code.filter(is_wrong).map(str::to_owned).collect()
}

#[test]
fn no_module_uses_a_later_one() {
    let (root, mut found) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new());
    for file in files(root.clone())
        .iter()
        .filter(|it| !it.ends_with("lib.rs") && !it.iter().any(|part| part == "tests" || part == "tests.rs"))
    {
        let inside = file.strip_prefix(&root).unwrap().with_extension("");
        let depth = inside.iter().filter(|&part| part != "mod").count() - 1;
        let source = std::fs::read_to_string(file).unwrap().replace('\r', "");
        let faults = faults(inside.iter().next().unwrap().to_str().unwrap(), depth, &source);
        found.extend(faults.iter().map(|line| format!("{}: {line}", inside.display())));
    }
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn the_check_sees_each_way_of_reaching_forward() {
    let wrong = ["use crate::midi::Event;", "use crate::{Engine};", "use super::super::midi;", "Detector::Codebook"];
    assert_eq!(wrong.map(|line| faults("notes", 1, line).len()), [1; 4]);
    assert!(faults("notes", 1, "use crate::detector::Tone;\nuse super::Gesture;").is_empty());
}
