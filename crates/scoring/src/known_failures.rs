//! The cases that the shipped weights are known to fail, which `tests/known-failures.txt` lists.
//!
//! A case that newly fails goes on that list as it is, and is never made easier. One that passes again must come off.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};
use std::sync::Once;

const LIST: &str = include_str!("../../../tests/known-failures.txt");

/// Each line's check and case.
fn entries(list: &str) -> impl Iterator<Item = (&str, &str)> {
    let lines = list.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| line.split_once(": ").unwrap_or((line, "")))
}

thread_local! {
    /// The source file in which this thread last panicked.
    static PANICKED_IN: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Whether a test fails one of its own assertions, which stand in `file`. A panic anywhere else is a crash, and goes on.
fn fails(file: &str, test: impl FnOnce()) -> bool {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            PANICKED_IN.set(panic.location().map_or("", Location::file).into());
            usual(panic);
        }));
    });
    match catch_unwind(AssertUnwindSafe(test)) {
        Err(crash) if PANICKED_IN.take() != file => resume_unwind(crash),
        outcome => outcome.is_err(),
    }
}

/// Runs a test on each named case, and panics unless those that fail are exactly those listed under `name`.
#[track_caller]
pub fn check<T>(name: &str, cases: impl IntoIterator<Item = (String, T)>, test: impl Fn(T)) {
    let file = Location::caller().file();
    let failed =
        BTreeSet::from_iter(cases.into_iter().filter_map(|(case, input)| fails(file, || test(input)).then_some(case)));
    let complaints = complaints(LIST, name, &failed, crate::is_reference_arithmetic());
    complaints.iter().for_each(|complaint| println!("{complaint}"));
    assert!(
        complaints.is_empty() || crate::is_survey(),
        "tests/known-failures.txt is not true:\n{}",
        complaints.join("\n")
    );
}

fn complaints(list: &str, name: &str, failed: &BTreeSet<String>, is_exact: bool) -> Vec<String> {
    let listed = BTreeSet::from_iter(entries(list).filter(|entry| entry.0 == name).map(|entry| entry.1.to_owned()));
    let new = failed.difference(&listed).map(|case| format!("fails, and is not listed: {name}: {case}"));
    let stale = listed.difference(failed).map(|case| format!("is listed, and does not fail: {name}: {case}"));
    new.chain(stale.filter(|_| is_exact)).collect()
}

/// Panics unless a test's source has each of these names as a string.
#[cfg(test)]
pub(crate) fn assert_used<'a>(names: impl Iterator<Item = &'a str>) {
    fn text(path: &std::path::Path) -> String {
        match crate::files::entries(path) {
            Ok(entries) => entries.iter().map(|entry| text(entry)).collect(),
            Err(_) => std::fs::read_to_string(path).unwrap(),
        }
    }
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let sources =
        ["crates/core/tests/playing", "tests/tests", "plugin/src/tests"].map(|it| text(&root.join(it))).concat();
    let unused = Vec::from_iter(names.filter(|name| !sources.contains(&format!("\"{name}\""))));
    assert!(unused.is_empty(), "no test checks {unused:?}");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_failure_and_a_mended_one_are_both_complaints() {
        let count = |failed: &[&str]| {
            let failed = failed.iter().map(|&case| case.to_owned()).collect();
            complaints("# why\nbend: a\r\nbend: b\nslide: c\n", "bend", &failed, true).len()
        };
        assert_eq!([count(&["a", "b"]), count(&["a"]), count(&["a", "b", "c"]), count(&["c"])], [0, 1, 1, 3]);
    }

    #[test]
    #[should_panic(expected = "fails, and is not listed: unlisted: 2")]
    fn a_case_that_panics_fails_its_check() {
        check("unlisted", [1, 2].map(|n| (n.to_string(), n)), |n| assert_eq!(n, 1));
    }

    #[test]
    #[should_panic(expected = "a crash")]
    fn a_panic_outside_the_tests_own_file_is_never_a_known_failure() {
        assert!(!fails(file!(), || {}) && fails(file!(), || panic!("an assertion")));
        fails("another_test.rs", || panic!("a crash"));
    }

    #[test]
    fn every_listed_check_is_run_by_a_test() {
        assert_used(entries(LIST).map(|entry| entry.0));
    }
}
