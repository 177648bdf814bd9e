//! The licences of everything that is linked into what we ship.

use crate::cargo;
use anyhow::{Context, Result};
use pluckwire_scoring::files::entries;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    name: String,
    version: String,
    license: Option<String>,
    authors: Vec<String>,
    /// `None` for our own.
    source: Option<String>,
    manifest_path: PathBuf,
}

/// A package's notices, and those of any fonts that it embeds.
fn notices(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_notice = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        ["licen", "copying", "notice"].iter().any(|start| name.starts_with(start)) && path.is_file()
    };
    let fonts = entries(&folder.join("fonts")).unwrap_or_default();
    let fonts = fonts.into_iter().filter(|path| path.extension().is_some_and(|end| end == "txt"));
    Ok(entries(folder)?.into_iter().filter(is_notice).chain(fonts).collect())
}

/// The standard text of each licence that a package names, for one that ships none.
fn standard_texts(expression: &str) -> Result<Vec<String>> {
    let expression = spdx::Expression::parse_mode(expression, spdx::ParseMode::LAX)?;
    let text = |it: &spdx::expression::ExpressionReq| Some(it.req.license.id()?.text().to_owned());
    let texts =
        expression.requirements().map(text).collect::<Option<Vec<_>>>().context("its licence is not a standard one")?;
    Ok(texts
        .iter()
        .map(|text| text.replace("<year> <copyright holders>", "each package's authors, named above"))
        .collect())
}

/// `built` has the arguments of cargo that choose the packages.
pub fn collect(built: &[&str]) -> Result<String> {
    let linked =
        String::from_utf8(cargo(&[&["tree", "--edges=normal,no-proc-macro", "--prefix=none"], built].concat())?)?;
    let metadata: Metadata = serde_json::from_slice(&cargo(&["metadata", "--format-version=1", "--all-features"])?)?;
    let mut text = String::from("Pluckwire contains these packages, unchanged. Each one's source is at its address.\n");
    text += "The recordings that its network was trained on are credited in docs/dev/corpus.md.\n\n";
    let mut users = BTreeMap::<String, Vec<&str>>::new();
    for Package { name, version, license, authors, source, manifest_path } in &metadata.packages {
        let label = format!("{name} v{version}");
        if source.is_some() && linked.lines().any(|line| line.trim_end_matches(" (*)") == label) {
            let (license, authors) = (license.as_deref().unwrap_or("see below"), authors.join(", "));
            writeln!(text, "{label}: {license}. https://crates.io/crates/{name}/{version} {authors}")?;
            let (folder, mut texts) = (manifest_path.parent().unwrap_or(manifest_path), Vec::new());
            let files = notices(folder)?;
            if files.iter().all(|file| file.parent() != Some(folder)) {
                texts.extend(standard_texts(license).with_context(|| format!("{label} has no licence text"))?);
            }
            files
                .iter()
                .try_for_each(|file| std::fs::read(file).map(|it| texts.push(String::from_utf8_lossy(&it).into())))?;
            texts.into_iter().for_each(|text| users.entry(text.trim().to_owned()).or_default().push(name));
        }
    }
    users.iter().try_for_each(|(notice, names)| writeln!(text, "\n===== {} =====\n\n{notice}", names.join(", ")))?;
    Ok(text)
}
